common_sources += files('line.c', 'stream.c', 'table.c')
