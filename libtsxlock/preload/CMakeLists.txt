# The library that tsx-run preloads.
if(NOT TARGET tsxlock-posix)
  return()
endif()

add_library(tsxlock-preload MODULE
  burst.c entries.c glibc.c groups.c held.c pthread.c route.c sheet.c start.c step.c stepper.c
  swap.c swap_condition.c swap_fork.c swap_spin.c threads.c timing.c tracer.c trap.c watch.c
  watch_condition.c watch_setup.c watch_swapped.c)
target_link_libraries(tsxlock-preload PRIVATE
  tsxlock-posix tsx-call-stack tsx-instruction ${CMAKE_DL_LIBS})
if(TSX_HAVE_ZYDIS)
  target_link_libraries(tsxlock-preload PRIVATE "${TSX_ZYDIS_LIBRARY}")
endif()
# Tracing changes return addresses, which a shadow stack forbids.
target_compile_options(tsxlock-preload PRIVATE -fno-plt -fcf-protection=none)
target_link_options(tsxlock-preload PRIVATE LINKER:--exclude-libs,ALL LINKER:-z,defs)
set_target_properties(tsxlock-preload PROPERTIES C_VISIBILITY_PRESET hidden
  LIBRARY_OUTPUT_DIRECTORY "${CMAKE_LIBRARY_OUTPUT_DIRECTORY}/tsxlock")
tsx_strict(tsxlock-preload)
tsx_transactional(tsxlock-preload)
