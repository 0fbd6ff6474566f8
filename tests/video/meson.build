# Unoptimised, making the streams would take longer than everything else together.
video_support = static_library('video-support', 'sink.c', 'wire.c',
  include_directories: [test_inc, techwell_inc],
  dependencies: glib_dep,
  override_options: ['optimization=3'])
video_support_dep = declare_dependency(link_with: video_support)

unit_tests += {'video-kernels': {'sources': files('test-kernels.c')}}
foreach name : ['formats', 'damage', 'control']
  unit_tests += {
    'video-' + name: {
      'sources': files('test-@0@.c'.format(name)),
      'deps': [video_support_dep],
      'timeout': 600, # for a sanitizer on a busy machine
    },
  }
endforeach

# For cross-arm: the same tests on the decoder alone, which builds in a fraction of the time.
if meson.is_cross_build()
  foreach name : ['kernels', 'formats', 'damage', 'control']
    executable('decoder-' + name, 'test-@0@.c'.format(name), '../../common/core/base.c',
      include_directories: [test_inc, internal_inc],
      link_with: video_support,
      link_whole: decoder_libs,
      dependencies: glib_dep,
      build_by_default: false)
  endforeach
endif
