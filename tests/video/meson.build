# Unoptimised, making the streams would take longer than everything else together.
video_support = static_library('video-support', 'sink.c', 'wire.c',
  include_directories: [test_inc, techwell_inc],
  dependencies: glib_dep,
  override_options: ['optimization=3'])
video_support_dep = declare_dependency(link_with: video_support)

unit_tests += {'video-kernels': {'sources': files('test-kernels.c')}}
foreach name : ['formats', 'damage', 'control']
  unit_tests += {
    'video-' + name: {'sources': files('test-@0@.c'.format(name)), 'deps': [video_support_dep]},
  }
endforeach
