tool_tests += {
  'package-install': {'script': files('test_install.py'), 'stock': true},
  'package-twctl': {'script': files('test_twctl.py')},
}

interface_parts = [libtechwell, twctl]
if have_gst
  interface_parts += [gst_plugin, executable('list-features', 'list-features.c', dependencies: gst_deps)]
  tool_tests += {'package-provider': {'script': files('test_provider.py'), 'stock': true}}
endif
tool_tests += {'package-interface': {'script': files('test_interface.py'), 'stock': true}}

# Not test_env: a run target would take its addition to PATH for the whole of it.
interface_env = {
  'PYTHONDONTWRITEBYTECODE': '1',
  'PYTHONPATH': meson.project_source_root() / 'tests/support',
  'TECHWELL_BUILD': meson.project_build_root(),
  'TECHWELL_SOURCE': meson.project_source_root(),
  'GST_PLUGIN_PATH': meson.project_build_root() / 'gst',
  'GST_REGISTRY': meson.project_build_root() / 'tests/registry.bin',
}
run_target('update-interface',
  command: [python, files('interface.py')], env: interface_env, depends: interface_parts)

if get_option('examples')
  tool_tests += {'package-examples': {'script': files('test_examples.py'), 'stock': true, 'timeout': 400}}
endif
