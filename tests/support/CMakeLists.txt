# What tests share. Link `test-helpers`.
add_library(test-helpers STATIC mpirun.c run.c scratch.c)
target_include_directories(test-helpers PUBLIC "${PROJECT_SOURCE_DIR}/tests")
target_link_libraries(test-helpers PUBLIC PkgConfig::JANSSON PkgConfig::CRITERION)
target_compile_definitions(test-helpers PRIVATE
  TSX_TEST_DATA="${TSX_TEST_DATA}" TSX_BIN_DIR="${CMAKE_RUNTIME_OUTPUT_DIRECTORY}")
# Open MPI is not built for sanitizers, which would report its leaks and its own synchronization.
target_compile_definitions(test-helpers PRIVATE
  CAN_RUN_MPI=$<AND:$<TARGET_EXISTS:pdes-mpi>,$<NOT:$<BOOL:${TSX_SANITIZED}>>>)

tsx_add_test(process SOURCES process_test.c LIBRARIES tsx-support)
tsx_add_test(support SOURCES estimate_test.c outfile_test.c table_test.c text_test.c
  values_test.c LIBRARIES tsx-support test-helpers)

foreach(room 200 1000000)
  add_library(call-stack-plugin-${room} MODULE call_stack_plugin.c)
  target_compile_definitions(call-stack-plugin-${room} PRIVATE ROOM=${room})
  target_compile_options(call-stack-plugin-${room} PRIVATE -O2 -fno-stack-clash-protection)
  set_target_properties(call-stack-plugin-${room} PROPERTIES
    LIBRARY_OUTPUT_DIRECTORY "${CMAKE_CURRENT_BINARY_DIR}")
endforeach()
foreach(level O0 O2)
  tsx_add_test(call-stack-${level} SOURCES call_stack_test.c
    LIBRARIES tsx-call-stack Threads::Threads ${CMAKE_DL_LIBS}
    PROGRAMS call-stack-plugin-200 call-stack-plugin-1000000)
  target_compile_options(test-call-stack-${level} PRIVATE -${level} -U_FORTIFY_SOURCE)
  target_compile_definitions(test-call-stack-${level} PRIVATE
    SMALL_PLUGIN="$<TARGET_FILE:call-stack-plugin-200>"
    LARGE_PLUGIN="$<TARGET_FILE:call-stack-plugin-1000000>")
endforeach()
