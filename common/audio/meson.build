common_sources += files('i2s.c', 'layout.c', 'sound.c', 'wav.c')
