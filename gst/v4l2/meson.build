gst_sources += files('gsttwrows.c', 'gsttwv4l2.c', 'gsttwv4l2bytes.c', 'gsttwv4l2frames.c', 'gsttwv4l2node.c')
