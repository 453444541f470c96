if(TARGET tsx-lock-policy)
  tsx_add_test(locks-policy SOURCES policy_test.c LIBRARIES test-helpers PROGRAMS tsx-lock-policy)
endif()

add_library(broken-lock MODULE broken_lock.c)
target_link_libraries(broken-lock PRIVATE tsxlock::tsxlock)
set_target_properties(broken-lock PROPERTIES LIBRARY_OUTPUT_DIRECTORY "${CMAKE_CURRENT_BINARY_DIR}")
tsx_add_test(locks-speed
  SOURCES speed_test.c LIBRARIES test-helpers tsxlock::tsxlock PROGRAMS tsx-lock-speed broken-lock)
target_compile_definitions(test-locks-speed PRIVATE BROKEN_LOCK="$<TARGET_FILE:broken-lock>")
