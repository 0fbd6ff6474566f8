unit_tests += {
  'audio-layout': {'sources': files('test-layout.c')},
  'audio-i2s': {'sources': files('test-i2s.c')},
  'audio-stream': {'sources': files('test-stream.c')},
}
if have_gst
  gst_tests += {'audio-live': {'sources': files('test-live.c')}}
  tool_tests += {
    'audio-decoders': {'script': files('test_decoders.py'), 'stock': true},
    'audio-elements': {'script': files('test_elements.py'), 'stock': true},
  }
endif
