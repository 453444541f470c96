# The list is global, because the simulated machine's flavour of the kernel compiles it too.
set(sources heap.c types.c)
list(TRANSFORM sources PREPEND "${CMAKE_CURRENT_SOURCE_DIR}/")
set(PDES_QUEUE_SOURCES "${sources}" CACHE INTERNAL "The sources of the queue types")

add_library(pdes-queue OBJECT EXCLUDE_FROM_ALL ${PDES_QUEUE_SOURCES})
target_include_directories(pdes-queue PUBLIC
  "${PROJECT_SOURCE_DIR}/pdes/include" "${PROJECT_SOURCE_DIR}/pdes/src"
  "${PROJECT_SOURCE_DIR}/libtsxlock/include")
set_target_properties(pdes-queue PROPERTIES
  POSITION_INDEPENDENT_CODE ON C_VISIBILITY_PRESET hidden)
tsx_strict(pdes-queue)
