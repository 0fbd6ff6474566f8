twctl = executable('twctl',
  'board.c', 'controls.c', 'inspect.c', 'json.c', 'main.c', 'status.c',
  dependencies: techwell_dep,
  install: true,
  install_rpath: install_rpath)
meson.override_find_program('twctl', twctl)

install_man('twctl.1')
install_data('twctl.bash',
  rename: 'twctl', install_dir: get_option('datadir') / 'bash-completion/completions')
