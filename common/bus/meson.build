common_sources += files('bus.c', 'i2c.c', 'lock.c', 'memory.c')
common_deps += cc.find_library('i2c', has_headers: 'i2c/smbus.h')
