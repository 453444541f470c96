# The simulated machine compiles the same sources again, so every directory can see the list.
set(sources
  acquire.c backend.c baseline.c class.c cond.c count.c detect.c elide.c lock.c state.c stats.c
  word.c)
list(TRANSFORM sources PREPEND "${CMAKE_CURRENT_SOURCE_DIR}/src/")
set(TSXLOCK_SOURCES ${sources} CACHE INTERNAL "The sources of libtsxlock")

add_library(tsxlock SHARED ${TSXLOCK_SOURCES})
add_library(tsxlock-static STATIC ${TSXLOCK_SOURCES})
add_library(tsxlock::tsxlock ALIAS tsxlock)
add_library(tsxlock::static ALIAS tsxlock-static)

foreach(target tsxlock tsxlock-static)
  tsx_strict(${target})
  target_include_directories(${target} PUBLIC
    "$<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>"
    "$<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>")
  target_link_libraries(${target} PUBLIC Threads::Threads)
  target_compile_options(${target} PRIVATE -fno-semantic-interposition -fno-plt)
  set_target_properties(${target} PROPERTIES OUTPUT_NAME tsxlock POSITION_INDEPENDENT_CODE ON)
endforeach()

set(exports "${CMAKE_CURRENT_SOURCE_DIR}/src/tsxlock.map")
set_target_properties(tsxlock-static PROPERTIES EXPORT_NAME static)
set_target_properties(tsxlock PROPERTIES
  VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR} LINK_DEPENDS "${exports}")
# Never unloaded: a thread that ends calls back into the library.
target_link_options(tsxlock PRIVATE "LINKER:--version-script=${exports}" LINKER:-z,nodelete)
