common_sources += files('codec.c', 'port.c')
