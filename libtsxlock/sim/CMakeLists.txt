# libtsxsim. Linking `tsxsim` also compiles the target's own sources for the machine.

set(wrappers
  calls.c containers.c keys.c locks.c memory.c process.c strings.c threads.c time.c waits.c)
list(TRANSFORM wrappers PREPEND libc/)

add_library(tsxsim STATIC
  atomics.c cache.c config.c heap.c hle.c hooks.c host.c hotspots.c
  instructions.c ledger.c locals.c locate.c main.c print.c run.c
  schedule.c stall.c thread.c transaction.c watch.c ${wrappers}
  libc/libraries.c ../profile/debug_info.c)
tsx_strict(tsxsim)
set_source_files_properties(libc/waits.c PROPERTIES COMPILE_OPTIONS -fexceptions) # for call_once
set_target_properties(tsxsim PROPERTIES TSX_SIM_FLAVOUR tsxsim EXPORT_NAME sim-machine)
target_include_directories(tsxsim PUBLIC
  "$<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/../include>"
  "$<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>"
  PRIVATE .)
target_link_libraries(tsxsim PUBLIC Threads::Threads PRIVATE ${CMAKE_DL_LIBS})

option(TSX_WITH_LIBDW "Name source lines with libdw, if it is found" ON)
find_path(TSX_LIBDW_HEADERS elfutils/libdwfl.h)
find_library(TSX_LIBDW_LIBRARY dw)
set(TSX_SIM_NAMES_LINES 0 PARENT_SCOPE)
if(TSX_WITH_LIBDW AND TSX_LIBDW_HEADERS AND TSX_LIBDW_LIBRARY)
  set(TSX_SIM_NAMES_LINES 1 PARENT_SCOPE)
  target_compile_definitions(tsxsim PRIVATE TSX_HAVE_LIBDW)
  target_include_directories(tsxsim SYSTEM PRIVATE "${TSX_LIBDW_HEADERS}")
  target_link_libraries(tsxsim PRIVATE "$<BUILD_INTERFACE:${TSX_LIBDW_LIBRARY}>"
                                       "$<INSTALL_INTERFACE:dw>")
endif()

# The wrappers' own sources say which of libc's functions they replace (libc/wrap.h).
set(link_flags "-z,now,--undefined=tsx_sim_each_hotspot") # the profile's reference is weak
set(real_names "")
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${wrappers})
foreach(source IN LISTS wrappers)
  file(READ ${source} text)
  string(REGEX MATCHALL "\n(WRAP|NATIVE|REFUSE)\\([A-Za-z0-9_]+" names "${text}")
  list(TRANSFORM names REPLACE ".*\\(" "")
  foreach(name IN LISTS names)
    string(APPEND link_flags ",--wrap=${name}")
    string(APPEND real_names "#pragma redefine_extname ${name} __real_${name}\n")
  endforeach()
  # Whatever the order of the libraries, every wrapper must be there.
  list(GET names 0 first)
  if(source MATCHES containers)
    set(cxx_link_flags -static-libstdc++ "LINKER:--undefined=__wrap_${first}")
  else()
    string(APPEND link_flags ",--undefined=__wrap_${first}")
  endif()
endforeach()
foreach(name memcpy memmove memset) # which the compiler also calls on its own
  string(APPEND real_names "__asm__(\".set ${name}, __real_${name}\");\n")
endforeach()
file(CONFIGURE OUTPUT real_names.h CONTENT "${real_names}")
target_link_options(tsxsim INTERFACE "LINKER:${link_flags}")

# Fibers change stacks, which a shadow stack forbids; and both fortification and link-time
# optimization would bypass the wrappers and hooks. Without probes, a large frame would jump its
# stack's guard.
set(plain_code -fcf-protection=none -fno-lto -Wp,-U_FORTIFY_SOURCE)
target_compile_options(tsxsim PRIVATE ${plain_code} -O2 -fno-builtin -fno-stack-protector
  "SHELL:-include '${CMAKE_CURRENT_BINARY_DIR}/real_names.h'")
target_compile_definitions(tsxsim INTERFACE TSX_SIMULATED)
target_compile_options(tsxsim INTERFACE ${plain_code}
  -fsanitize=thread --param=tsan-instrument-func-entry-exit=0 -fno-builtin -mno-tls-direct-seg-refs
  -fstack-clash-protection -U__SANITIZE_THREAD__ "SHELL:-include tsxlock/sim_instructions.h"
  $<$<COMPILE_LANG_AND_ID:C,GNU>:-Wno-tsan>)

# tsxlock::sim-core: the locks on the machine, for a program that calls tsx_sim_run().
add_library(tsxlock-sim STATIC ${TSXLOCK_SOURCES})
tsx_strict(tsxlock-sim)
target_include_directories(tsxlock-sim PUBLIC "$<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}>")
target_link_libraries(tsxlock-sim PUBLIC tsxsim)
# The wrappers reach libstdc++ only if it is static. GCC misses the store of an elided copy.
foreach(flag IN LISTS cxx_link_flags)
  target_link_options(tsxlock-sim INTERFACE "$<$<LINK_LANGUAGE:CXX>:${flag}>")
endforeach()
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

if(TSX_TOP_LEVEL)
  add_executable(tsx-sim-speed speed.c)
  target_link_libraries(tsx-sim-speed PRIVATE tsxlock::sim-core)
  tsx_strict(tsx-sim-speed)
endif()
