chip_names += 'tw2824'
common_sources += files(
  'attributes.c', 'board.c', 'boxes.c', 'characters.c', 'decoders.c', 'driver.c', 'font.c',
  'grids.c', 'layout.c', 'motion.c', 'multiplexer.c', 'output.c', 'page.c', 'stills.c', 'syntax.c',
  'text.c', 'windows.c')
