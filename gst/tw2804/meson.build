gst_sources += files('gsttw2804src.c')
gst_features += ['ELEMENT(tw2802src)', 'ELEMENT(tw2804src)']
