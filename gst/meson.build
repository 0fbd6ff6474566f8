gst_deps = []
have_gst = true
foreach name : ['', '-base', '-video', '-audio']
  gst_deps += dependency('gstreamer@0@-1.0'.format(name),
    version: '>= 1.20', required: get_option('gstreamer'))
  have_gst = have_gst and gst_deps[-1].found()
endforeach
if not have_gst
  subdir_done()
endif

# Each folder adds its sources, and the name that it gave GST_ELEMENT_REGISTER_DEFINE() or its
# kin for each feature, as ELEMENT(name), TYPE_FIND(name) or DEVICE_PROVIDER(name).
gst_sources = files('plugin.c')
gst_features = []

subdir('bt656')
subdir('audio')
subdir('src')
subdir('v4l2')
subdir('tw2804')
subdir('tw9903')
subdir('tw2824')
subdir('provider')

configure_file(output: 'plugin-features.h', configuration: {'TW_FEATURES': ' '.join(gst_features)})
gst_install_dir = get_option('prefix') / get_option('libdir') / 'gstreamer-1.0'
gst_plugin = shared_module('gsttechwell', gst_sources,
  dependencies: [techwell_dep, gst_deps, cc.find_library('m')],
  gnu_symbol_visibility: 'hidden',
  override_options: ['b_lundef=' + get_option('b_lundef').to_string()],
  install: true,
  install_dir: gst_install_dir,
  install_rpath: install_rpath)
gst_plugin_dir = meson.current_build_dir()

# A distribution's GStreamer searches its own folder, and nothing under /usr/local.
gst_system_dir = gst_deps[0].get_variable(pkgconfig: 'pluginsdir', default_value: gst_install_dir)
if (get_option('prefix') == '/usr/local' and gst_system_dir != gst_install_dir
    and not meson.is_cross_build())
  install_symlink('libgsttechwell.so',
    pointing_to: gst_install_dir / 'libgsttechwell.so', install_dir: gst_system_dir)
endif

gst_devenv = environment()
gst_devenv.prepend('GST_PLUGIN_PATH', gst_plugin_dir)
meson.add_devenv(gst_devenv)
