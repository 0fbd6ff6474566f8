unit_tests += {'tw2815-video': {'sources': files('test-video.c'), 'deps': board_support}}
tool_tests += {'tw2815-registers': {'script': files('test_registers.py')}}
