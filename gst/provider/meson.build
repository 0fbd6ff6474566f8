gst_sources += files('gsttwdeviceprovider.c')
gst_features += 'DEVICE_PROVIDER(techwelldeviceprovider)'
