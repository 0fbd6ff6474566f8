alsa_dep = dependency('alsa', version: '>= 1.1.6', required: get_option('alsa'))
have_alsa = alsa_dep.found()
if not have_alsa
  subdir_done()
endif

alsa_libdir = get_option('prefix') / get_option('libdir')
alsa_plugin_dir = alsa_libdir / 'alsa-lib'
alsa_finds_plugins = alsa_libdir == alsa_dep.get_variable('libdir')

alsa_plugins = []
foreach kind, sources : {
  'pcm': files(
    'pcm.c', 'pcm-setup.c', 'port-file.c', 'port-sim.c', 'port-slave.c', 'stream.c', 'watchdog.c'),
  'ctl': files('ctl.c', 'elements.c'),
}
  # alsa-lib unloads idle plugins, but GLib keeps pointers into libtechwell: hence nodelete.
  alsa_plugins += shared_module('asound_module_@0@_techwell'.format(kind),
    sources, 'arguments.c', 'waiter.c',
    c_args: '-DPIC',
    link_args: '-Wl,-z,nodelete',
    dependencies: [techwell_dep, alsa_dep, cc.find_library('m'), dependency('threads')],
    gnu_symbol_visibility: 'hidden',
    install: true,
    install_dir: alsa_plugin_dir,
    install_rpath: alsa_finds_plugins ? '' : alsa_libdir)
endforeach

alsa_types = '''
pcm_type.techwell.lib "@0@/libasound_module_pcm_techwell.so"
ctl_type.techwell.lib "@0@/libasound_module_ctl_techwell.so"'''

# Paths are left out where alsa-lib needs none, so that one file serves every architecture.
alsa_conf_dir = get_option('prefix') / get_option('datadir') / 'alsa/alsa.conf.d'
configure_file(input: 'techwell.conf.in', output: '50-techwell.conf',
  configuration: {'TYPES': alsa_finds_plugins ? '' : alsa_types.format(alsa_plugin_dir)},
  install_dir: alsa_conf_dir)

# alsa-lib reads /etc/alsa/conf.d, and nothing under /usr/local.
alsa_etc = get_option('prefix') == '/usr/local' ? '/etc' : get_option('sysconfdir')
install_symlink('50-techwell.conf',
  pointing_to: alsa_conf_dir / '50-techwell.conf', install_dir: alsa_etc / 'alsa/conf.d')

# The value of ALSA_CONFIG_PATH that runs the plugins from the build tree.
alsa_config_path = meson.current_build_dir() / 'uninstalled.conf'
configure_file(input: 'techwell.conf.in', output: 'techwell.conf',
  configuration: {'TYPES': alsa_types.format(meson.current_build_dir())})
configure_file(input: 'uninstalled.conf.in', output: 'uninstalled.conf',
  configuration: {'BUILD': meson.current_build_dir()})
meson.add_devenv({'ALSA_CONFIG_PATH': alsa_config_path})
