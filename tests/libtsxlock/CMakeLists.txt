file(GLOB scenarios CONFIGURE_DEPENDS conformance/*.c)
add_library(conformance STATIC ${scenarios})
target_link_libraries(conformance PUBLIC tsxlock::tsxlock)

tsx_add_test(locks
  SOURCES conformance_test.c fork_test.c opcodes_test.c policy_test.c scripted.c stats_test.c
  LIBRARIES conformance)
target_include_directories(test-locks PRIVATE "${PROJECT_SOURCE_DIR}/libtsxlock/src")
if(TSX_SANITIZE)
  target_compile_definitions(test-locks PRIVATE TSX_SANITIZED)
endif()

# The static library, whose system calls the linker can divert, and a plug-in that contains it.
add_library(locks-plugin MODULE $<TARGET_OBJECTS:tsxlock-static>)
target_link_libraries(locks-plugin PRIVATE Threads::Threads)
set_target_properties(locks-plugin PROPERTIES
  LIBRARY_OUTPUT_DIRECTORY "${CMAKE_CURRENT_BINARY_DIR}")
tsx_add_test(locks-static
  SOURCES diverted.c shortage_test.c thrift_test.c unload_test.c word_test.c
  LIBRARIES tsxlock::static ${CMAKE_DL_LIBS} PROGRAMS locks-plugin)
target_link_options(test-locks-static PRIVATE
  LINKER:--wrap=mmap,--wrap=munmap,--wrap=syscall)
target_include_directories(test-locks-static PRIVATE "${PROJECT_SOURCE_DIR}/libtsxlock/src")
target_compile_definitions(test-locks-static PRIVATE PLUGIN="$<TARGET_FILE:locks-plugin>")

tsx_add_test(locks-hardware SOURCES hardware_test.c LIBRARIES conformance LABELS hardware)
set_tests_properties(locks-hardware PROPERTIES SKIP_REGULAR_EXPRESSION "no rtm:")

if(TSX_HAVE_SIM)
  tsx_add_simulated(conformance)
  tsx_add_test(locks-simulated
    SOURCES simulated/broken_test.c simulated/conformance_test.c simulated/elision_test.c
            simulated/explore.c simulated/waiting_test.c
    LIBRARIES conformance-sim)
  if(NOT TSX_LOCKS_ONLY)
    add_subdirectory(posix)
  endif()
endif()
