common_sources += files('encoder.c')
