model_names += 'tw2824'
common_sources += files(
  'boxes.c', 'compose.c', 'detector.c', 'memory.c', 'model.c', 'output.c', 'paint.c',
  'playback.c', 'switcher.c', 'text.c',
)
