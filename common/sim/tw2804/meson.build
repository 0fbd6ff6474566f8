model_names += ['tw2802', 'tw2804']
common_sources += files('model.c', 'motion.c')

# The TW2824's model uses these too.
common_sources += files('cells.c', 'scaler.c')
