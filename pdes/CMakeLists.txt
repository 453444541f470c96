add_subdirectory(src/queue)
add_subdirectory(src/text)

set(sources
  config.c run.c
  core/checkpoint.c core/cpus.c core/graph.c core/history.c core/kernel.c
  core/model_calls.c core/output.c core/pages.c core/placement.c core/pool.c core/random.c
  core/start.c core/worker.c
  net/cluster.c net/link.c net/net.c net/states.c
  sync/check.c sync/gvt.c sync/mailbox.c sync/plan.c sync/runner.c sync/sequential.c sync/window.c
)
list(TRANSFORM sources PREPEND src/)
# A new schedule is a new file in that folder, and a row in settings/schedule_table.def.
file(GLOB schedules CONFIGURE_DEPENDS src/schedule/*.c)
set(settings choice.c queue_table.c schedule_table.c setting.c setting_table.c)
list(TRANSFORM settings PREPEND src/settings/)

add_library(pdes-kernel OBJECT ${sources} ${schedules} ${settings})
target_include_directories(pdes-kernel PRIVATE include src "${PROJECT_SOURCE_DIR}/libtsxlock/include")
target_link_libraries(pdes-kernel PUBLIC Threads::Threads m ${CMAKE_DL_LIBS})
# The vectorizer would join loads of fields that were just stored one by one, and so stall them.
target_compile_options(pdes-kernel PRIVATE -fno-semantic-interposition -fno-tree-slp-vectorize)
set_target_properties(pdes-kernel PROPERTIES POSITION_INDEPENDENT_CODE ON)
tsx_strict(pdes-kernel)
tsx_transactional(pdes-kernel pdes-queue)

# Builds the kernel with a library, if the option is on and the library is there.
function(pdes_use_if_found option library header)
  find_library(${option}_LIBRARY ${library})
  find_path(${option}_INCLUDE_DIR ${header})
  if(TSX_WITH_${option} AND ${option}_LIBRARY AND ${option}_INCLUDE_DIR)
    target_compile_definitions(pdes-kernel PRIVATE PDES_HAVE_${option})
    target_include_directories(pdes-kernel SYSTEM PRIVATE "${${option}_INCLUDE_DIR}")
    target_link_libraries(pdes-kernel PUBLIC "${${option}_LIBRARY}")
  endif()
endfunction()

option(TSX_WITH_NUMA "Keep memory on each thread's NUMA node, if libnuma is found" ON)
option(TSX_WITH_METIS "Place LPs by their graph, if METIS is found" ON)
option(TSX_WITH_MPI "Run across machines, if MPI is found" ON)
pdes_use_if_found(NUMA numa numaif.h)
pdes_use_if_found(METIS metis metis.h)

if(TSX_WITH_MPI)
  find_package(MPI 3.0 QUIET COMPONENTS C)
endif()
if(TSX_WITH_MPI AND MPI_C_FOUND)
  add_library(pdes-mpi MODULE src/net/mpi.c)
  target_include_directories(pdes-mpi PRIVATE include src)
  target_link_libraries(pdes-mpi PRIVATE MPI::MPI_C)
  set_target_properties(pdes-mpi PROPERTIES PREFIX "" C_VISIBILITY_PRESET hidden
    LIBRARY_OUTPUT_DIRECTORY "${CMAKE_LIBRARY_OUTPUT_DIRECTORY}/tsxlock")
  tsx_strict(pdes-mpi)

  file(RELATIVE_PATH from_programs "${CMAKE_INSTALL_FULL_BINDIR}" "${CMAKE_INSTALL_FULL_LIBDIR}")
  set_property(SOURCE src/net/cluster.c PROPERTY COMPILE_DEFINITIONS
    PDES_MPI_MODULE="tsxlock/pdes-mpi.so"
    PDES_LIBRARIES_FROM_PROGRAMS="${from_programs}"
    PDES_INSTALLED_LIBRARIES="${CMAKE_INSTALL_FULL_LIBDIR}")
endif()

include(libraries.cmake)
if(TARGET pdes-mpi)
  add_dependencies(pdes pdes-mpi)
  add_dependencies(pdes-static pdes-mpi)
endif()

# What the project's other folders link to use the headers in internal/. The tables are compiled
# again on their own, so that reading them brings in neither the kernel nor its libraries.
add_library(pdes-settings STATIC ${settings})
target_include_directories(pdes-settings PUBLIC include src)
target_link_libraries(pdes-settings PUBLIC tsxlock-static m)
tsx_strict(pdes-settings)

add_library(pdes-internal INTERFACE)
target_include_directories(pdes-internal INTERFACE src)
target_link_libraries(pdes-internal INTERFACE pdes-static)
