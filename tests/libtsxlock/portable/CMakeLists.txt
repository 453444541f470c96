file(GLOB scenarios CONFIGURE_DEPENDS ../conformance/*.c)
add_executable(test-locks-portable main.c ${scenarios})
target_link_libraries(test-locks-portable PRIVATE tsxlock::tsxlock)
target_include_directories(test-locks-portable PRIVATE ..)
set_target_properties(test-locks-portable PROPERTIES
  RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/tests/bin")

if(CMAKE_CROSSCOMPILING)
  add_test(NAME locks-portable COMMAND test-locks-portable)
  set_tests_properties(locks-portable PROPERTIES TIMEOUT 300)
else()
  # The test `locks` runs the same suite. The target stays, so that the linter sees the driver.
  set_target_properties(test-locks-portable PROPERTIES EXCLUDE_FROM_ALL ON)
endif()
