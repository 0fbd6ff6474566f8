foreach name : ['driver', 'port', 'vbi']
  unit_tests += {'tw9903-' + name: {
    'sources': files('board.c', 'test-@0@.c'.format(name)),
    'deps': board_support,
  }}
endforeach
tool_tests += {'tw9903-twctl': {'script': files('test_twctl.py')}}
if have_gst
  gst_tests += {'tw9903-src': {
    'sources': files('board.c', 'test-src.c'),
    'deps': pipeline_support,
    'depends': gst_plugin,
  }}
  tool_tests += {'tw9903-launch': {'script': files('test_launch.py'), 'stock': true}}
  if zvbi_dep.found()
    tool_tests += {'tw9903-replay': {'script': files('test_replay.py'), 'stock': true}}
  endif
endif
