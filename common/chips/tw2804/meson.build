chip_names += ['tw2802', 'tw2804']
common_sources += files('driver.c', 'motion.c', 'size.c', 'table.c')

# The TW2824 uses these too.
common_sources += files('mask.c', 'scaler.c', 'scaler-table.c')
