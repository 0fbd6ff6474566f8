gst_sources += files(
  'gsttw2815src.c',
  'gsttwbytesrc.c',
  'gsttwcapture.c',
  'gsttwcontrols.c',
  'gsttwmonitor.c',
  'gsttwoutlet.c',
  'gsttwpad.c',
  'gsttwscaler.c',
  'gsttwsimsrc.c',
  'gsttwslots.c',
  'gsttwsrc.c',
)
gst_features += 'ELEMENT(tw2815src)'
