# Each instruction set is a library of its own, so that its flags reach no other code.
kernel_sets = {}
if host_machine.cpu_family() in ['x86', 'x86_64']
  kernel_sets = {
    'sse2': ['-msse2'],
    'avx2': ['-mavx2', '-mpopcnt'],
    'avx512': ['-mavx512bw', '-mavx512vbmi', '-mavx512vbmi2', '-mpopcnt'],
  }
elif host_machine.endian() == 'little' and host_machine.cpu_family() == 'aarch64'
  kernel_sets = {'neon': []}
elif host_machine.endian() == 'little' and host_machine.cpu_family() == 'arm'
  # The first that works: the toolchain's own target, or ARMv7 where that is older.
  foreach flags : [[], ['-mfpu=neon'], ['-march=armv7-a', '-mfpu=neon']]
    if cc.get_define('__ARM_NEON', args: flags) != ''
      kernel_sets = {'neon': flags}
      break
    endif
  endforeach
endif

kernel_defines = []
decoder_libs = []
foreach name, flags : kernel_sets
  if cc.has_multi_arguments(flags)
    kernel_defines += '-DTW_HAVE_' + name.to_upper()
    decoder_libs += static_library('kernels-' + name, 'kernels-@0@.c'.format(name),
      c_args: flags,
      include_directories: internal_inc,
      dependencies: glib_dep,
      gnu_symbol_visibility: 'hidden',
      pic: true)
  endif
endforeach

decoder_libs += static_library('decoder',
  files(
    'assembler.c',
    'canvas.c',
    'channels.c',
    'codes.c',
    'decoder.c',
    'delivery.c',
    'diagnosis.c',
    'kernels-c.c',
    'kernels.c',
    'lane.c',
    'lines.c',
    'realign.c',
    'shape.c',
    'survey.c',
    'vbi.c',
  ),
  c_args: kernel_defines,
  include_directories: internal_inc,
  dependencies: glib_dep,
  gnu_symbol_visibility: 'hidden',
  pic: true)

common_libs += decoder_libs

subdir('encode')
subdir('inspect')
