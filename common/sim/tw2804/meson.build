common_sources += files('cells.c', 'scaler.c')
