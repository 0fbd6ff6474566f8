common_sources += files('board.c', 'camera.c', 'decoder.c', 'pattern.c', 'picture.c', 'stream.c', 'y4m.c')

# Each folder adds its sources, and the NAME of each `const TwModel tw_model_NAME` in them.
model_names = []
foreach folder : ['tw2815', 'tw2804', 'tw9903', 'tw2824']
  subdir(folder)
endforeach

model_list = ''
foreach name : model_names
  model_list += ' MODEL(@0@)'.format(name)
endforeach
configure_file(output: 'model-list.h', configuration: {'TW_MODELS': model_list})
