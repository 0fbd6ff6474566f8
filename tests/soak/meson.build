unit_tests += {'threads': {'sources': files('test-threads.c'), 'deps': board_support}}

if have_gst
  soak = executable('soak', 'soak.c', 'clock.c', 'track.c', dependencies: gst_test_deps)
  test('soak', soak,
    args: '8', suite: 'gst', protocol: 'tap', env: test_env, depends: gst_plugin, timeout: 300)
endif
