bench_library = executable('bench-library', 'library.c',
  include_directories: test_inc, dependencies: [techwell_dep, video_support_dep])
benchmark('library', bench_library, timeout: 900, verbose: true)

tool_tests += {'bench': {'script': files('test_library.py'), 'stock': true}}
