add_executable(tsx-replay main.c perform.c)
target_link_libraries(tsx-replay PRIVATE tsxlock::sim-core tsx-support)
set_source_files_properties(perform.c PROPERTIES
  COMPILE_OPTIONS "-fno-sanitize=thread;-Wa,--tsxsim-runtime")
set_target_properties(tsx-replay PROPERTIES
  RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/libexec/tsxlock")
tsx_strict(tsx-replay)
add_dependencies(tsx-run tsx-replay)
install(TARGETS tsx-replay RUNTIME DESTINATION "${TSX_SIM_INSTALL_DIR}")
