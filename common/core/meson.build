common_sources += files('base.c')
