chip_names += 'tw9903'
common_sources += files('driver.c', 'table.c', 'vbi.c', 'window.c')
