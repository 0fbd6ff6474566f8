unit_tests += {'tw9903-driver': {'sources': files('board.c', 'test-driver.c')}}
unit_tests += {'tw9903-port': {'sources': files('board.c', 'test-port.c')}}
unit_tests += {'tw9903-vbi': {'sources': files('board.c', 'test-vbi.c')}}
tool_tests += {'tw9903-twctl': {'script': files('test_twctl.py')}}
