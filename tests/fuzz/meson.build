# Only tests/fuzz/run builds these, with clang.
foreach name, options : {
  'bt656': {'sources': 'capture.c'},
  'inspect': {'sources': 'capture.c'},
  'i2s': {},
  'y4m': {},
  'wav': {},
  'profile': {},
  'mask': {},
  'board': {'link_args': '-Wl,--wrap=tw_sim_now'},
}
  executable('fuzz-' + name, name + '.c', 'fuzz.c', options.get('sources', []),
    dependencies: techwell_internal_dep,
    link_args: ['-fsanitize=fuzzer', options.get('link_args', [])],
    build_by_default: false)
endforeach

unit_tests += {'fuzz-findings': {'sources': files('test-findings.c'), 'deps': board_support}}
