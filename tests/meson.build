python = find_program('python3')

# Each folder lists its tests as {name: {options}}:
#   unit_tests   C on the library's internals.  sources, [deps], [depends], [timeout]
#   gst_tests    C on the plugin.               the same
#   tool_tests   Python that drives programs.   script, [stock], [timeout]
# `stock` marks a script that loads our plugins into stock tools. A sanitizer build leaves those
# out, as the tools lack the sanitizer's runtime.
unit_tests = {}
gst_tests = {}
tool_tests = {}

test_env = environment({
  'G_DEBUG': 'fatal-warnings',
  'G_SLICE': 'always-malloc',
  'PYTHONDONTWRITEBYTECODE': '1',
  'PYTHONPATH': meson.current_source_dir() / 'support',
  'TECHWELL_BUILD': meson.project_build_root(),
  'TECHWELL_SOURCE': meson.project_source_root(),
  'LSAN_OPTIONS': 'print_suppressions=0:suppressions=' + meson.current_source_dir() / 'support/leaks.supp',
  'UBSAN_OPTIONS': 'halt_on_error=1:print_stacktrace=1',
})
test_env.prepend('PATH', meson.project_build_root() / 'common/twctl')
test_inc = include_directories('.')

# For a test's `deps`.
board_support = declare_dependency(
  link_with: static_library('board-support', 'support/board.c',
    include_directories: techwell_inc, dependencies: glib_dep))
if have_gst
  test_env.set('GST_PLUGIN_PATH', gst_plugin_dir)
  test_env.set('GST_REGISTRY', meson.current_build_dir() / 'registry.bin')
  if get_option('b_sanitize') != 'none'
    # The stock scanner has no sanitizer runtime, so it could not load our plugin.
    test_env.set('GST_REGISTRY_FORK', 'no')
  endif
  gst_test_deps = [
    techwell_dep, gst_deps, cc.find_library('m'),
    dependency('gstreamer-app-1.0'), dependency('gstreamer-check-1.0'),
  ]
  pipeline_support = declare_dependency(
    link_with: static_library('pipeline-support', 'support/pipeline.c', dependencies: gst_test_deps),
    dependencies: board_support)
  if get_option('b_sanitize').contains('address')
    gst_test_deps += declare_dependency(sources: 'support/leaks.c')
  endif
endif

foreach folder : [
  'core', 'video', 'bt656', 'src', 'audio', 'alsa', 'tw2815', 'tw2804', 'tw9903', 'tw2824',
  'tw2824/model', 'v4l2', 'fuzz', 'kernel', 'soak', 'package', 'bench',
]
  subdir(folder)
endforeach

c_suites = [['unit', unit_tests, techwell_internal_dep]]
if have_gst
  c_suites += [['gst', gst_tests, gst_test_deps]]
endif
foreach suite : c_suites
  foreach name, options : suite[1]
    program = executable('test-' + name, options['sources'],
      include_directories: test_inc, dependencies: [suite[2], options.get('deps', [])])
    test(name, program,
      suite: suite[0], protocol: 'tap', env: test_env,
      depends: options.get('depends', []), timeout: options.get('timeout', 120))
  endforeach
endforeach

foreach name, options : tool_tests
  if not (options.get('stock', false) and get_option('b_sanitize') != 'none')
    test(name, python,
      args: [files('support/tap.py'), options['script']],
      suite: 'tools', protocol: 'tap', env: test_env, timeout: options.get('timeout', 180))
  endif
endforeach
