# The test compiles for itself, so a sanitized build would only repeat it.
if(NOT TSX_X86_64 OR TSX_SANITIZED)
  return()
endif()

# inspect(TARGET [REGEX])
# Adds a line to `units` for each source of the target that matches: its path, and then the flags
# that the target gives it, with tabs between them.
function(inspect target)
  get_property(folder TARGET ${target} PROPERTY SOURCE_DIR)
  get_property(sources TARGET ${target} PROPERTY SOURCES)
  list(TRANSFORM sources PREPEND "${folder}/" REGEX "^[^/$]")
  list(FILTER sources INCLUDE REGEX "${ARGN}.*\\.c$")
  if(ARGN AND NOT sources)
    message(FATAL_ERROR "${target} has no source that matches '${ARGN}'")
  endif()
  set(flags "-I$<JOIN:$<TARGET_PROPERTY:${target},INCLUDE_DIRECTORIES>,\t-I>"
            "-D$<JOIN:$<TARGET_PROPERTY:${target},COMPILE_DEFINITIONS>,\t-D>"
            "$<JOIN:$<TARGET_PROPERTY:${target},COMPILE_OPTIONS>,\t>")
  list(JOIN flags "\t" flags)
  foreach(source IN LISTS sources)
    string(FIND "${units}" "${source}\t" earlier)
    if(earlier EQUAL -1)
      string(APPEND units "${source}\t${flags}\n")
    endif()
  endforeach()
  set(units "${units}" PARENT_SCOPE)
endfunction()

set(units "")
get_directory_property(locks DIRECTORY "${PROJECT_SOURCE_DIR}/libtsxlock" BUILDSYSTEM_TARGETS)
list(FILTER locks EXCLUDE REGEX "-sim")
foreach(target IN LISTS locks)
  get_property(type TARGET ${target} PROPERTY TYPE)
  if(NOT type STREQUAL "INTERFACE_LIBRARY")
    inspect(${target})
  endif()
endforeach()
inspect(pdes-queue)
inspect(pdes-kernel "/(balance|event_set|history|tasks|unprocessed)")
inspect(tsx-models "/decoder")
inspect(tsx-bench-kernels)
inspect(tsx-benchmarks "/(contest|latency)")
inspect(tsx-bench-probes "/ports/(contention|transactions)")
file(GENERATE OUTPUT "${CMAKE_CURRENT_BINARY_DIR}/units.txt" CONTENT "${units}"
     CONDITION $<COMPILE_LANGUAGE:C>)

tsx_add_test(tuned SOURCES tuned_test.c LIBRARIES test-helpers)
target_compile_definitions(test-tuned PRIVATE UNITS="${CMAKE_CURRENT_BINARY_DIR}/units.txt"
  HEADERS="${PROJECT_SOURCE_DIR}/libtsxlock/include")
