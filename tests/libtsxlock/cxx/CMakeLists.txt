tsx_add_test(locks-cxx SOURCES cxx_test.c LIBRARIES tsxlock::tsxlock test-helpers)
target_compile_definitions(test-locks-cxx PRIVATE SUBJECT_FOLDER="${CMAKE_CURRENT_BINARY_DIR}")

include(CheckLanguage)
check_language(CXX)
if(NOT CMAKE_CXX_COMPILER)
  return()
endif()
enable_language(CXX)

function(add_cxx_subject flavour library)
  add_executable(cxx-${flavour} subject.cpp)
  target_compile_options(cxx-${flavour} PRIVATE
    -g1 -Wpedantic -Wconversion -Wold-style-cast -Wshadow ${ARGN})
  target_link_libraries(cxx-${flavour} PRIVATE ${library})
  set_target_properties(cxx-${flavour} PROPERTIES
    RUNTIME_OUTPUT_DIRECTORY "${CMAKE_CURRENT_BINARY_DIR}")
  add_dependencies(test-locks-cxx cxx-${flavour})
endfunction()

add_cxx_subject(newest tsxlock::tsxlock -std=c++2a)
# Unoptimized, where only what must be inlined is.
add_cxx_subject(oldest tsxlock::tsxlock -std=c++11 -fno-exceptions -O0)
if(TSX_HAVE_SIM AND CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
  add_cxx_subject(simulated tsxlock::sim -std=c++17 -O0)
endif()
