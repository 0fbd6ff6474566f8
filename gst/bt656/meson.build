gst_sources += files('gstbt656enc.c')
gst_features += ['ELEMENT(bt656enc)']
