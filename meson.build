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

# Under another prefix, the loader may not know where libtechwell is.
install_rpath = get_option('prefix') == '/usr' ? '' : get_option('prefix') / get_option('libdir')

subdir('common')
subdir('gst')
subdir('alsa')
if meson.is_subproject()
  subdir_done()
endif

# The pages link to ../examples, so the two folders stay side by side. What runs only in a
# checkout is left out.
doc_dir = get_option('datadir') / 'doc/techwell'
install_subdir('docs', install_dir: doc_dir, exclude_files: 'controls/generate')
install_subdir('examples', install_dir: doc_dir,
  exclude_files: ['meson.build', 'demo'], exclude_directories: '__pycache__')

if not meson.is_cross_build()
  meson.add_install_script('sh', '-c',
    'if [ -z "$DESTDIR" ] && [ "$(id -u)" = 0 ] && [ -x /sbin/ldconfig ]; then /sbin/ldconfig; fi')
endif

if get_option('examples')
  subdir('examples')
endif
if get_option('tests')
  subdir('tests')
endif

summary({
  'GStreamer plugin': have_gst,
  'libzvbi': have_gst and zvbi_dep.found(),
  'ALSA plugins': have_alsa,
}, bool_yn: true)
