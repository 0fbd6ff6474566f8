gst_sources += files(
  'gsttw2815src.c',
  'gsttwbytesrc.c',
  'gsttwcapture.c',
  'gsttwcontrols.c',
  'gsttwmonitor.c',
  'gsttwoutlet.c',
  'gsttwpads.c',
  'gsttwsimsrc.c',
  'gsttwsrc.c',
)
gst_features += 'ELEMENT(tw2815src)'
