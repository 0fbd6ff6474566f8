model_names += 'tw2815'
common_sources += files('model.c')
subdir('audio')
