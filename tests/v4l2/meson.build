if have_gst
  gst_tests += {'v4l2-rows': {'sources': files('test-rows.c', '../../gst/v4l2/gsttwrows.c')}}
endif
