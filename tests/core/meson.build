foreach name : ['bus', 'bus-load', 'profile', 'sim', 'tables']
  unit_tests += {'core-' + name: {'sources': files('test-@0@.c'.format(name)), 'deps': board_support}}
endforeach
tool_tests += {'core-twctl': {'script': files('test_twctl.py')}}
