tsx_add_test(info SOURCES info_test.c "${PROJECT_SOURCE_DIR}/tools/info/diagnosis.c"
  LIBRARIES tsxlock-static tsx-support test-helpers PROGRAMS tsx-info)
