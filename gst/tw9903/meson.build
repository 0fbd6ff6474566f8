zvbi_dep = dependency('zvbi-0.2', required: get_option('zvbi'))
gst_deps += zvbi_dep
gst_sources += files('gsttw9903src.c', 'gsttwaspect.c', 'gsttwcaptions.c',
  zvbi_dep.found() ? 'gsttwslicer.c' : 'gsttwslicer-none.c')
gst_features += 'ELEMENT(tw9903src)'
