add_subdirectory(libtsxlock/portable) # needs no Criterion

if(PKG_CONFIG_FOUND)
  pkg_check_modules(CRITERION IMPORTED_TARGET criterion)
endif()
if(NOT CRITERION_FOUND)
  message(STATUS "Criterion not found: the tests are not built")
  return()
endif()

# Where tools/check finds each test's outcome, skips included.
set(TSX_TEST_REPORTS "${CMAKE_CURRENT_BINARY_DIR}/reports")
file(MAKE_DIRECTORY "${TSX_TEST_REPORTS}")

# tsx_add_test(NAME SOURCES file... [LIBRARIES target...] [PROGRAMS target...] [LABELS label...])
# One Criterion program, test-NAME. PROGRAMS are those that it starts, from TSX_BIN_DIR.
function(tsx_add_test name)
  cmake_parse_arguments(ARG "" "" "SOURCES;LIBRARIES;PROGRAMS;LABELS" ${ARGN})
  add_executable(test-${name} ${ARG_SOURCES})
  target_link_libraries(test-${name} PRIVATE ${ARG_LIBRARIES} PkgConfig::CRITERION)
  target_include_directories(test-${name} PRIVATE "${PROJECT_SOURCE_DIR}/tests")
  target_compile_definitions(test-${name} PRIVATE
    TSX_TEST_DATA="${TSX_TEST_DATA}" TSX_BIN_DIR="${CMAKE_RUNTIME_OUTPUT_DIRECTORY}")
  set_target_properties(test-${name} PROPERTIES
    RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/tests/bin")
  if(TSX_SANITIZE STREQUAL "thread" AND CMAKE_SYSTEM_PROCESSOR STREQUAL "x86_64")
    target_sources(test-${name} PRIVATE "${PROJECT_SOURCE_DIR}/tests/support/arena.c")
  endif()
  if(ARG_PROGRAMS)
    add_dependencies(test-${name} ${ARG_PROGRAMS})
  endif()
  add_test(NAME ${name} COMMAND test-${name} "--tap=${TSX_TEST_REPORTS}/${name}.tap")
  # The only time limit: Criterion 2.4 leaks when its own limits on two tests overlap.
  set_tests_properties(${name} PROPERTIES LABELS "${ARG_LABELS}" TIMEOUT 600)
endfunction()

add_subdirectory(libtsxlock)
add_subdirectory(libtsxsim)
if(NOT TSX_LOCKS_ONLY)
  add_subdirectory(support)
  add_subdirectory(machine)
  add_subdirectory(libtsxlock/cxx)
  add_subdirectory(libtsxlock/describe)
  add_subdirectory(libtsxlock/profile)
  add_subdirectory(pdes)
  add_subdirectory(models)
  add_subdirectory(fuzz)
  add_subdirectory(microbench)
  add_subdirectory(tools)
  add_subdirectory(tuned)
  add_subdirectory(install)
  add_subdirectory(release)
endif()
