if not have_alsa
  subdir_done()
endif
test_env.set('ALSA_CONFIG_PATH', alsa_config_path)

foreach name : ['states', 'pcm', 'ctl']
  unit_tests += {'alsa-' + name: {
    'sources': files('test-@0@.c'.format(name), 'support.c'),
    'deps': alsa_dep,
    'depends': alsa_plugins,
  }}
endforeach
foreach name : ['wire', 'arguments', 'board']
  tool_tests += {'alsa-' + name: {'script': files('test_@0@.py'.format(name)), 'stock': true}}
endforeach

benchmark('alsa-capture', python,
  args: files('bench_capture.py'),
  env: {'ALSA_CONFIG_PATH': alsa_config_path},
  depends: alsa_plugins,
  timeout: 120)
