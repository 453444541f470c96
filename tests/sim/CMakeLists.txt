if(TSX_HAVE_SIM)
  set(CMAKE_RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/tests/bin")
  add_subdirectory("${PROJECT_SOURCE_DIR}/examples/bank" bank)
endif()
