gst_sources += files(
  'gstbt656caps.c',
  'gstbt656clock.c',
  'gstbt656decode.c',
  'gstbt656demux.c',
  'gstbt656enc.c',
  'gstbt656input.c',
  'gstbt656pad.c',
  'gstbt656report.c',
  'gstbt656typefind.c',
  'gstbt656vbi.c',
)
gst_features += ['ELEMENT(bt656demux)', 'ELEMENT(bt656enc)', 'TYPE_FIND(bt656)']
