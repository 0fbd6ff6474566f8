unit_tests += {'i2c-ioctls': {'sources': files('test-ioctls.c'), 'deps': board_support}}

# Runs only inside the guest that `run` boots.
if have_gst
  executable('guest-v4l2', 'guest-v4l2.c', 'vivid.c',
    include_directories: test_inc, dependencies: [gst_test_deps, pipeline_support],
    export_dynamic: true)
endif
