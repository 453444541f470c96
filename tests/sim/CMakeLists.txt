if(TSX_HAVE_SIM)
  tsx_add_test(sim
    SOURCES cache_test.c conflict_test.c failure_test.c harness.c hle_test.c libc_test.c rtm_test.c
    LIBRARIES tsxlock::sim-core)
  target_compile_options(test-sim PRIVATE -g)
  target_compile_definitions(test-sim PRIVATE TSX_SIM_NAMES_LINES=${TSX_SIM_NAMES_LINES})

  set(CMAKE_RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/tests/bin")
  add_subdirectory("${PROJECT_SOURCE_DIR}/examples/bank" bank)
endif()
