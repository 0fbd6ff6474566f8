model_names += 'tw9903'
common_sources += files('model.c', 'port.c', 'signal.c')
