include(CheckIncludeFile)
check_include_file(bsd/sys/tree.h HAVE_BSD_SYS_TREE_H)
if(NOT HAVE_BSD_SYS_TREE_H)
  unset(HAVE_BSD_SYS_TREE_H CACHE)
  message(FATAL_ERROR "The kernel needs libbsd's headers (Debian and Ubuntu: libbsd-dev)")
endif()

# The list is global, because the simulated machine's flavour of the kernel compiles it too.
set(sources bottom.c bucket.c chunks.c epoch.c heap.c heap_queue.c ladder.c
  lockfree_ladder.c prefetch.c sort.c span.c token_ladder.c trees.c types.c)
list(TRANSFORM sources PREPEND "${CMAKE_CURRENT_SOURCE_DIR}/")
set(PDES_QUEUE_SOURCES "${sources}" CACHE INTERNAL "The sources of the queue types")

add_library(pdes-queue OBJECT EXCLUDE_FROM_ALL ${PDES_QUEUE_SOURCES})
target_include_directories(pdes-queue PUBLIC
  "${PROJECT_SOURCE_DIR}/pdes/include" "${PROJECT_SOURCE_DIR}/pdes/src"
  "${PROJECT_SOURCE_DIR}/libtsxlock/include")
set_target_properties(pdes-queue PROPERTIES
  POSITION_INDEPENDENT_CODE ON C_VISIBILITY_PRESET hidden)
tsx_strict(pdes-queue)
target_link_libraries(pdes-queue PUBLIC m)
