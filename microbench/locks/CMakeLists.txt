# Benchmarks of the lock library itself. They are not installed.

add_executable(tsx-lock-speed
  speed/compare.c speed/glibc.c speed/main.c speed/race.c speed/tsxlock.c)
target_link_libraries(tsx-lock-speed PRIVATE tsxlock::tsxlock tsx-support)
# RUNPATH, unlike RPATH, lets LD_LIBRARY_PATH choose another build of the library.
target_link_options(tsx-lock-speed PRIVATE LINKER:--enable-new-dtags)
tsx_strict(tsx-lock-speed)

# Adds a peer to tsx-lock-speed, or defines PEER_MISSING as the reason why not.
function(add_speed_peer peer source package headers)
  if(TSX_SANITIZE MATCHES "thread")
    set(reason "ThreadSanitizer cannot see its atomic operations")
  elseif(NOT headers OR ARGN MATCHES "NOTFOUND")
    set(reason "this was built without ${package}")
  else()
    target_sources(tsx-lock-speed PRIVATE ${source})
    target_include_directories(tsx-lock-speed SYSTEM PRIVATE "${headers}")
    target_link_libraries(tsx-lock-speed PRIVATE ${ARGN})
    return()
  endif()
  target_compile_definitions(tsx-lock-speed PRIVATE ${peer}_MISSING="${reason}")
endfunction()

find_path(CK_INCLUDE_DIR ck_spinlock.h DOC "Concurrency Kit, which tsx-lock-speed compares with")
find_path(NSYNC_INCLUDE_DIR nsync.h DOC "nsync, which tsx-lock-speed compares with")
find_library(NSYNC_LIBRARY nsync)
add_speed_peer(CK speed/concurrency_kit.c libck-dev "${CK_INCLUDE_DIR}")
add_speed_peer(NSYNC speed/nsync.c libnsync-dev "${NSYNC_INCLUDE_DIR}" "${NSYNC_LIBRARY}")

if(TSX_HAVE_SIM)
  add_executable(tsx-lock-policy policy.c)
  target_link_libraries(tsx-lock-policy PRIVATE tsxlock::sim-core tsx-support)
  tsx_strict(tsx-lock-policy)
endif()
