common_sources += files('inspector.c', 'rewirer.c', 'wiring.c')
