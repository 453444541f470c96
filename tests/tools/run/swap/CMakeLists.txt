tsx_add_test(run-swap SOURCES swap_test.c LIBRARIES tsxlock::tsxlock test-helpers
  PROGRAMS tsx-run tsxlock-preload)
target_compile_definitions(test-run-swap PRIVATE SUBJECT_FOLDER="${CMAKE_CURRENT_BINARY_DIR}"
  PRELOAD="$<TARGET_FILE:tsxlock-preload>")

# add_swap_subject(NAME PROGRAM|MODULE source...)
function(add_swap_subject name type)
  if(type STREQUAL "MODULE")
    add_library(test-swap-${name} MODULE ${ARGN})
  else()
    add_executable(test-swap-${name} ${ARGN})
  endif()
  target_include_directories(test-swap-${name} PRIVATE "${PROJECT_SOURCE_DIR}/tests")
  target_link_libraries(test-swap-${name} PRIVATE Threads::Threads ${CMAKE_DL_LIBS})
  set_target_properties(test-swap-${name} PROPERTIES PREFIX "" OUTPUT_NAME swap-${name}
    RUNTIME_OUTPUT_DIRECTORY "${CMAKE_CURRENT_BINARY_DIR}"
    LIBRARY_OUTPUT_DIRECTORY "${CMAKE_CURRENT_BINARY_DIR}")
  add_dependencies(test-run-swap test-swap-${name})
endfunction()

set(locks "${PROJECT_SOURCE_DIR}/tests/libtsxlock")
add_swap_subject(allocator MODULE allocator.c)
add_swap_subject(plugin MODULE plugin.c)
add_swap_subject(subject PROGRAM cancellation.c habits.c mixes.c processes.c room.c spin_locks.c
  suites.c "${locks}/posix/conformance.c" "${locks}/posix/rwlocks.c" "${locks}/posix/subject.c")
target_compile_definitions(test-swap-subject PRIVATE PLUGIN="$<TARGET_FILE:test-swap-plugin>")
add_swap_subject(eliding PROGRAM eliding.c "${locks}/scripted.c")
target_include_directories(test-swap-eliding PRIVATE ${CRITERION_INCLUDE_DIRS}
  "${PROJECT_SOURCE_DIR}/libtsxlock/include")
target_link_options(test-swap-eliding PRIVATE LINKER:--wrap=sigaction LINKER:-z,now)

include(CheckLanguage)
check_language(CXX)
if(CMAKE_CXX_COMPILER)
  enable_language(CXX)
  add_swap_subject(unwind PROGRAM unwind.cpp)
endif()
