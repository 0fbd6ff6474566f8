unit_tests += {
  'encoder': {'sources': files('test-encoder.c')},
  'inspect': {'sources': files('test-inspect.c', 'wire.c')},
}

if have_gst
  demux_rig = files('rig.c', 'wire.c')
  gst_tests += {
    'bt656-clock': {'sources': files('test-clock.c', '../../gst/bt656/gstbt656clock.c')},
    'bt656-demux': {'sources': files('test-demux.c') + demux_rig, 'depends': gst_plugin},
    'bt656-live': {'sources': files('test-live.c') + demux_rig, 'depends': gst_plugin},
    'bt656-files': {'sources': files('test-files.c', 'wire.c'), 'depends': gst_plugin},
  }
  tool_tests += {
    'bt656-tools': {'script': files('test_tools.py'), 'stock': true},
    'bt656-wiregen': {'script': files('test_wiregen.py'), 'stock': true, 'timeout': 900},
  }

  make_capture = executable('make-capture', 'make-capture.c', 'wire.c', dependencies: techwell_dep)
  benchmark('elements', python,
    args: [files('benchmark.py'), make_capture],
    depends: gst_plugin, env: test_env, timeout: 900, verbose: true)
endif
