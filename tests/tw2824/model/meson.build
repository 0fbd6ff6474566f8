unit_tests += {
  'tw2824-windows': {'sources': files('test-windows.c', 'rig.c')},
  'tw2824-switching': {'sources': files('test-switching.c', 'rig.c')},
  'tw2824-overlays': {'sources': files('test-overlays.c', 'rig.c')},
  'tw2824-phase': {'sources': files('test-phase.c', '../../../gst/tw2824/gsttw2824phase.c')},
}
if have_gst
  gst_tests += {'tw2824-source': {'sources': files('test-source.c'), 'depends': [gst_plugin]}}
endif
