chip_names += 'tw2815'
common_sources += files('driver.c', 'video-table.c')
subdir('audio')
