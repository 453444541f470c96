tsx_add_test(locks-posix SOURCES posix_test.c LIBRARIES tsxlock::tsxlock test-helpers)
target_compile_definitions(test-locks-posix PRIVATE
  SUBJECT_FOLDER="${CMAKE_CURRENT_BINARY_DIR}" HAVE_LIBDW=${TSX_HAVE_LIBDW}
  CORE_ARCHIVE="$<TARGET_FILE:tsxlock-static>" POSIX_ARCHIVE="$<TARGET_FILE:tsxlock-posix>")
add_dependencies(test-locks-posix tsxlock-posix)

function(add_posix_subject flavour)
  cmake_parse_arguments(ARG "" "" "SOURCES;LIBRARIES;OPTIONS" ${ARGN})
  add_executable(posix-${flavour} ${ARG_SOURCES})
  target_compile_options(posix-${flavour} PRIVATE -g -fno-optimize-sibling-calls ${ARG_OPTIONS})
  target_link_libraries(posix-${flavour} PRIVATE ${ARG_LIBRARIES} ${CMAKE_DL_LIBS})
  set_target_properties(posix-${flavour} PROPERTIES
    RUNTIME_OUTPUT_DIRECTORY "${CMAKE_CURRENT_BINARY_DIR}")
  add_dependencies(test-locks-posix posix-${flavour})
endfunction()

set(sources conformance.c exits.c rwlocks.c subject.c suites.c workloads.c)
add_posix_subject(glibc SOURCES ${sources} LIBRARIES Threads::Threads)
add_posix_subject(simulated SOURCES ${sources} LIBRARIES tsxlock::sim)
add_posix_subject(exceptions SOURCES ${sources} LIBRARIES tsxlock::sim OPTIONS -fexceptions)

include(CheckLanguage)
check_language(CXX)
if(CMAKE_CXX_COMPILER)
  enable_language(CXX)
endif()
if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
  add_posix_subject(cxx SOURCES subject.cpp LIBRARIES tsxlock::sim OPTIONS -std=c++17)
  # Linked as C, it does not get -static-libstdc++ from the target.
  add_posix_subject(cxx-shared SOURCES subject.cpp LIBRARIES tsxlock::sim stdc++ OPTIONS -std=c++17)
  set_target_properties(posix-cxx-shared PROPERTIES LINKER_LANGUAGE C)
endif()
