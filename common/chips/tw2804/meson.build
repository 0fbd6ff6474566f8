common_sources += files('mask.c', 'scaler.c', 'scaler-table.c')
