if(NOT TARGET tsx-run)
  return()
endif()

add_subdirectory(predict)
add_subdirectory(swap)

tsx_add_test(run SOURCES counts_test.c identity_test.c launch_test.c messages_test.c outputs_test.c
                         profiles.c real_test.c
  LIBRARIES test-helpers PROGRAMS tsx-pdes tsx-report tsx-run tsx-sweep run-plugin)
target_compile_definitions(test-run PRIVATE
  SUBJECT_FOLDER="${CMAKE_CURRENT_BINARY_DIR}" SOURCE_FOLDER="${CMAKE_CURRENT_SOURCE_DIR}/subjects"
  COMPILER="${CMAKE_C_COMPILER}" HAVE_LIBDW=${TSX_HAVE_LIBDW}
  CAN_PREDICT=$<AND:$<TARGET_EXISTS:tsx-replay>,${TSX_HAVE_ZYDIS}>)

# add_run_subject(NAME SOURCE flag...)
function(add_run_subject name source)
  add_executable(run-${name} subjects/${source})
  target_compile_options(run-${name} PRIVATE -g -fno-optimize-sibling-calls ${ARGN})
  target_link_libraries(run-${name} PRIVATE Threads::Threads ${CMAKE_DL_LIBS})
  set_target_properties(run-${name} PROPERTIES
    RUNTIME_OUTPUT_DIRECTORY "${CMAKE_CURRENT_BINARY_DIR}")
  add_dependencies(test-run run-${name})
endfunction()

include(CheckLanguage)
check_language(CXX)
if(CMAKE_CXX_COMPILER)
  enable_language(CXX)
endif()

add_run_subject(locks locks.c -O2)
add_run_subject(scribbler scribbler.c)
target_include_directories(run-scribbler PRIVATE "${PROJECT_SOURCE_DIR}/libtsxlock/include")
foreach(level O0 O2)
  add_run_subject(wrapped-${level} wrapped.c -${level})
  if(CMAKE_CXX_COMPILER)
    add_run_subject(accounts-${level} accounts.cpp -${level} -std=c++17)
  endif()
endforeach()

add_library(run-plugin MODULE subjects/plugin.c)
target_compile_options(run-plugin PRIVATE -g)
target_link_libraries(run-plugin PRIVATE Threads::Threads)
set_target_properties(run-plugin PROPERTIES LIBRARY_OUTPUT_DIRECTORY "${CMAKE_CURRENT_BINARY_DIR}")
