glib_dep = dependency('glib-2.0', version: '>= 2.66')
techwell_inc = include_directories('include')
internal_inc = include_directories('.', 'include')

# Each folder adds to these.
common_sources = []
common_libs = [] # static libraries built with their own flags
common_deps = [glib_dep, cc.find_library('m'), dependency('threads')]

subdir('core')
subdir('bus')
subdir('video')
subdir('audio')
subdir('chips')
subdir('sim')

# Tests link this one, to reach what the shared library hides.
techwell_internal = static_library('techwell-internal', common_sources,
  include_directories: internal_inc,
  dependencies: common_deps,
  link_whole: common_libs,
  gnu_symbol_visibility: 'hidden',
  pic: true)
techwell_internal_dep = declare_dependency(
  link_with: techwell_internal, include_directories: internal_inc, dependencies: common_deps)

libtechwell = shared_library('techwell',
  link_whole: techwell_internal,
  dependencies: common_deps,
  version: meson.project_version(),
  install: true)
techwell_dep = declare_dependency(
  link_with: libtechwell, include_directories: techwell_inc, dependencies: glib_dep)
meson.override_dependency('techwell', techwell_dep)

install_subdir('include/techwell', install_dir: get_option('includedir'))
import('pkgconfig').generate(libtechwell,
  description: 'Drivers, models and stream decoders for Techwell video decoders',
  requires: glib_dep)

subdir('twctl')
