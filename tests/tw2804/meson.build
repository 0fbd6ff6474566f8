unit_tests += {'tw2804': {'sources': files('test-tw2804.c')}}
tool_tests += {'tw2804-twctl': {'script': files('test_twctl.py')}}
if have_gst
  tool_tests += {'tw2804-elements': {'script': files('test_elements.py'), 'stock': true}}
endif
