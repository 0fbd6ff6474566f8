gst_sources += files(
  'gsttw2824camera.c', 'gsttw2824phase.c', 'gsttw2824splitter.c', 'gsttw2824src.c',
)
gst_features += ['ELEMENT(tw2824src)']
