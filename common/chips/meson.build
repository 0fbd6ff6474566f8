# Each folder adds its sources, and the NAME of each `const TwChip tw_chip_NAME` in them.
chip_names = []
foreach folder : ['shared', 'tw2815', 'tw2804', 'tw9903', 'tw2824']
  subdir(folder)
endforeach

chip_list = ''
foreach name : chip_names
  chip_list += ' CHIP(@0@)'.format(name)
endforeach
configure_file(output: 'chip-list.h', configuration: {'TW_CHIPS': chip_list})
