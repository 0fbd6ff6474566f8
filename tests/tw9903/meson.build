unit_tests += {'tw9903-driver': {'sources': files('board.c', 'test-driver.c')}}
unit_tests += {'tw9903-port': {'sources': files('board.c', 'test-port.c')}}
unit_tests += {'tw9903-vbi': {'sources': files('board.c', 'test-vbi.c')}}
tool_tests += {'tw9903-twctl': {'script': files('test_twctl.py')}}
if have_gst
  gst_tests += {'tw9903-src': {'sources': files('board.c', 'test-src.c'), 'depends': gst_plugin}}
  tool_tests += {'tw9903-launch': {'script': files('test_launch.py'), 'stock': true}}
  if zvbi_dep.found()
    tool_tests += {'tw9903-replay': {'script': files('test_replay.py'), 'stock': true}}
  endif
endif
