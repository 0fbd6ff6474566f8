unit_tests += {
  'tw2824-windows': {'sources': files('test-windows.c', 'rig.c')},
  'tw2824-switching': {'sources': files('test-switching.c', 'rig.c')},
  'tw2824-overlays': {'sources': files('test-overlays.c', 'rig.c')},
  'tw2824-phase': {'sources': files('test-phase.c', '../../../gst/tw2824/gsttw2824phase.c')},
}
if have_gst
  gst_tests += {'tw2824-source': {
    'sources': files('test-source.c'), 'deps': pipeline_support, 'timeout': 300,
  }}
  tool_tests += {'tw2824-launch': {'script': files('test_launch.py'), 'stock': true}}
endif
