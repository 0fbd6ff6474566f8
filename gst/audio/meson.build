gst_sources += files(
  'gsti2sdec.c',
  'gsttw2815sink.c',
  'gsttwalsa.c',
  'gsttwaudiocapture.c',
  'gsttwaudiodemux.c',
  'gsttwaudioformat.c',
  'gsttwaudiopacker.c',
  'gsttwaudiowatch.c',
  'gsttwsimplayback.c',
  'gsttwsimrecord.c',
)
gst_features += ['ELEMENT(i2sdec)', 'ELEMENT(twaudiodemux)', 'ELEMENT(tw2815sink)']
