if have_gst
  foreach name : ['cameras', 'captures', 'faults']
    gst_tests += {'src-' + name: {
      'sources': files('test-@0@.c'.format(name)),
      'deps': pipeline_support,
      'timeout': 300,
    }}
  endforeach
  tool_tests += {'src-launch': {'script': files('test_launch.py'), 'stock': true}}
  tool_tests += {'src-manual': {'script': files('test_manual.py'), 'stock': true}}
endif
