project('techwell', 'c',
  version: '0.1.0',
  license: 'LGPL-2.1-or-later',
  meson_version: '>= 0.63',
  default_options: ['c_std=gnu11', 'warning_level=2', 'buildtype=debugoptimized'])

cc = meson.get_compiler('c')
add_project_arguments(
  '-D_GNU_SOURCE',
  '-DTW_VERSION="@0@"'.format(meson.project_version()),
  cc.get_supported_arguments(
    '-Wformat=2', '-Wmissing-prototypes', '-Wshadow', '-Wstrict-prototypes', '-Wvla',
    '-Wwrite-strings', '-Wno-missing-field-initializers', '-Wno-unused-parameter'),
  language: 'c')

subdir('common')
subdir('gst')
subdir('alsa')
subdir('examples')
if get_option('tests') and not meson.is_subproject()
  subdir('tests')
endif
