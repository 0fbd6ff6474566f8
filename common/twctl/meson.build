twctl = executable('twctl',
  'board.c', 'controls.c', 'json.c', 'main.c', 'status.c',
  dependencies: techwell_dep,
  install: true)
