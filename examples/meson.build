examples = {'grab': executable('grab', 'grab.c', dependencies: techwell_dep)}
if not have_gst
  subdir_done()
endif

app_dep = declare_dependency(sources: 'app.c',
  dependencies: [dependency('gstreamer-app-1.0'), dependency('gstreamer-video-1.0')])
foreach name : ['auto-brightness', 'motion-recorder']
  examples += {name: executable(name, name + '.c', dependencies: app_dep)}
endforeach

rtsp_dep = dependency('gstreamer-rtsp-server-1.0', required: false)
if rtsp_dep.found()
  examples += {
    'rtsp-server': executable('rtsp-server', 'rtsp-server.c', dependencies: [app_dep, rtsp_dep]),
  }
endif
