subdir('encode')
subdir('inspect')
