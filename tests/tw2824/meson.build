unit_tests += {
  'tw2824-driver': {'sources': files('test-driver.c', 'model/rig.c'), 'timeout': 300},
  'tw2824-screen': {'sources': files('test-screen.c', 'model/rig.c')},
}
tool_tests += {'tw2824-twctl': {'script': files('test_twctl.py'), 'timeout': 400}}
if have_gst
  tool_tests += {'tw2824-manual': {'script': files('test_manual.py'), 'stock': true}}
endif
