file(GLOB backends CONFIGURE_DEPENDS src/backends/*.c)
set(sources
  acquire.c backend.c class.c cond.c count.c detect.c elide.c extra.c fork.c linger.c lock.c
  memory.c park.c process.c stats.c thread.c totals.c turns.c word.c)
list(TRANSFORM sources PREPEND src/)
list(APPEND sources ${backends})

# The simulated machine's headers are installed beside ours, so users of the build tree get both.
set(headers "$<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>"
            "$<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/libtsxsim/include>"
            "$<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>")

add_library(tsxlock SHARED ${sources})
add_library(tsxlock-static STATIC ${sources})
add_library(tsxlock::tsxlock ALIAS tsxlock)
add_library(tsxlock::static ALIAS tsxlock-static)

foreach(target tsxlock tsxlock-static)
  tsx_strict(${target})
  target_include_directories(${target} PUBLIC ${headers} PRIVATE src)
  target_link_libraries(${target} PUBLIC Threads::Threads)
  target_compile_options(${target} PRIVATE -fno-semantic-interposition -fno-plt)
  set_target_properties(${target} PROPERTIES OUTPUT_NAME tsxlock POSITION_INDEPENDENT_CODE ON)
endforeach()

set(exports "${CMAKE_CURRENT_SOURCE_DIR}/src/tsxlock.map")
set_target_properties(tsxlock-static PROPERTIES EXPORT_NAME static)
set_target_properties(tsxlock PROPERTIES
  VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR} LINK_DEPENDS "${exports}")
# Never unloaded: that would lose the threads' records, and with them what each holds.
target_link_options(tsxlock PRIVATE "LINKER:--version-script=${exports}" LINKER:-z,nodelete)

# POSIX locks on these. They know the layout of glibc's on x86-64, and a sanitizer has its own.
if(NOT TSX_X86_64 OR NOT CMAKE_SIZEOF_VOID_P EQUAL 8 OR NOT TSX_HAVE_GLIBC OR TSX_SANITIZED
   OR CMAKE_C_FLAGS MATCHES "-fsanitize=")
  return()
endif()
set(posix cond.c embedded.c mutex.c rwlock.c)
list(TRANSFORM posix PREPEND src/posix/)
add_library(tsxlock-posix STATIC EXCLUDE_FROM_ALL ${posix} src/posix/wait.c)
tsx_strict(tsxlock-posix)
target_include_directories(tsxlock-posix PRIVATE src)
# With exceptions, pthread_cleanup_push() would need libgcc_s.
target_compile_options(tsxlock-posix PRIVATE -fno-exceptions -fno-plt)
set_target_properties(tsxlock-posix PROPERTIES POSITION_INDEPENDENT_CODE ON)
target_link_libraries(tsxlock-posix PUBLIC tsxlock-static)

if(NOT TSX_HAVE_SIM)
  return()
endif()

# tsxlock::sim-core: the locks on the machine, for a program that calls tsx_sim_run().
add_library(tsxlock-sim STATIC ${sources} ${posix} src/posix/simulated.c)
tsx_strict(tsxlock-sim)
target_compile_options(tsxlock-sim PRIVATE -Wa,--tsxsim-runtime) # its callers take the blame
target_include_directories(tsxlock-sim PUBLIC ${headers} PRIVATE src)
target_link_libraries(tsxlock-sim PUBLIC tsxsim)
# The wrappers reach libstdc++ only if it is static. GCC misses the store of an elided copy.
target_link_options(tsxlock-sim INTERFACE $<$<LINK_LANGUAGE:CXX>:-static-libstdc++>)
target_compile_options(tsxlock-sim INTERFACE $<$<COMPILE_LANGUAGE:CXX>:-fno-elide-constructors>)
set_target_properties(tsxlock-sim PROPERTIES EXPORT_NAME sim-core)
set_target_properties(tsxlock tsxlock-static tsxlock-sim PROPERTIES TSX_SIM_FLAVOUR tsxlock-sim)
add_library(tsxlock::sim-core ALIAS tsxlock-sim)

# tsxlock::sim: the whole program runs on it. The simulated locks are linked in full and first, so
# they prevail over the native ones that another library may bring.
add_library(tsxlock-sim-program INTERFACE)
target_link_libraries(tsxlock-sim-program INTERFACE tsxlock-sim)
target_link_options(tsxlock-sim-program INTERFACE LINKER:--wrap=__libc_start_main
  "SHELL:-Wl,--whole-archive '$<TARGET_FILE:tsxlock::sim-core>' -Wl,--no-whole-archive")
set_target_properties(tsxlock-sim-program PROPERTIES EXPORT_NAME sim)
add_library(tsxlock::sim ALIAS tsxlock-sim-program)
