# A benchmark of the library that tsx-run preloads. It is not installed.
if(TARGET tsxlock-preload)
  add_executable(tsx-run-cost cost.c)
  target_link_libraries(tsx-run-cost PRIVATE tsx-support Threads::Threads ${CMAKE_DL_LIBS})
  add_dependencies(tsx-run-cost tsxlock-preload)
  tsx_strict(tsx-run-cost)
endif()
