gst_sources += files('gsti2sdec.c', 'gsttwaudiodemux.c', 'gsttwaudioformat.c')
gst_features += ['ELEMENT(i2sdec)', 'ELEMENT(twaudiodemux)']
