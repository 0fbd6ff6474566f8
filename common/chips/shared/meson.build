common_sources += files('decoder.c', 'ports.c')
