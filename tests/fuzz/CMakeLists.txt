# Each parser has NAME.c, which defines fuzz_parse(), and a folder kept/NAME of inputs. The test
# fuzz-NAME replays those; with TSX_FUZZ, the program fuzz-NAME looks for more.

if(NOT TARGET pdes-static)
  return()
endif()

add_custom_target(fuzzers)

function(tsx_add_fuzz name)
  add_library(fuzz-${name}-parser OBJECT ${name}.c fuzz.c)
  target_link_libraries(fuzz-${name}-parser PUBLIC tsx-models ${ARGN})
  target_include_directories(fuzz-${name}-parser PRIVATE "${PROJECT_SOURCE_DIR}/pdes")

  tsx_add_test(fuzz-${name} SOURCES replay_test.c LIBRARIES fuzz-${name}-parser)
  target_compile_definitions(test-fuzz-${name} PRIVATE
    KEPT_INPUTS="${CMAKE_CURRENT_SOURCE_DIR}/kept/${name}")

  if(TSX_FUZZ)
    add_executable(fuzz-${name} libfuzzer.c)
    target_link_libraries(fuzz-${name} PRIVATE fuzz-${name}-parser)
    target_link_options(fuzz-${name} PRIVATE -fsanitize=fuzzer)
    add_dependencies(fuzzers fuzz-${name})
  endif()
endfunction()

tsx_add_fuzz(bench)
tsx_add_fuzz(vectors)
tsx_add_fuzz(raid)
tsx_add_fuzz(config)
tsx_add_fuzz(text)
tsx_add_fuzz(phold)
tsx_add_fuzz(epidemic)
