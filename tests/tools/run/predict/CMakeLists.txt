if(NOT TSX_HAVE_SIM OR NOT TSX_HAVE_ZYDIS)
  return()
endif()

tsx_add_test(run-predict SOURCES known_answer_test.c predict.c sample_test.c tracing_test.c ../profiles.c
  LIBRARIES test-helpers m PROGRAMS tsx-run)
target_compile_definitions(test-run-predict PRIVATE SUBJECT_FOLDER="${CMAKE_CURRENT_BINARY_DIR}"
  SOURCE_FOLDER="${CMAKE_CURRENT_SOURCE_DIR}" HAVE_LIBDW=${TSX_HAVE_LIBDW})

function(add_predict_subject name source)
  add_executable(predict-${name} ${source})
  target_compile_options(predict-${name} PRIVATE -O2 -g -fno-optimize-sibling-calls)
  target_link_libraries(predict-${name} PRIVATE Threads::Threads ${ARGN})
  set_target_properties(predict-${name} PROPERTIES
    RUNTIME_OUTPUT_DIRECTORY "${CMAKE_CURRENT_BINARY_DIR}")
  add_dependencies(test-run-predict predict-${name})
endfunction()

add_predict_subject(characters characters.c)
add_predict_subject(characters-sim characters.c tsxlock::profile tsxlock::sim)
add_predict_subject(habits habits.c)
add_predict_subject(hazards hazards.c m)
