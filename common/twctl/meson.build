twctl = executable('twctl',
  'board.c', 'controls.c', 'inspect.c', 'json.c', 'main.c', 'status.c',
  dependencies: techwell_dep,
  install: true)
