gst_sources += files('gsttwv4l2.c')
