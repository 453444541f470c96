set(headers "$<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>"
            "$<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>")

# Native programs read --sim-* flags too, even in a build that has no machine.
add_library(tsx-sim-settings STATIC EXCLUDE_FROM_ALL
  src/machine_file.c src/profiles.c src/setting_table.c src/settings.c)
target_include_directories(tsx-sim-settings PUBLIC ${headers})
tsx_internal(tsx-sim-settings)

if(NOT TSX_HAVE_SIM)
  return()
endif()

file(GLOB wrappers CONFIGURE_DEPENDS RELATIVE "${CMAKE_CURRENT_SOURCE_DIR}" src/libc/*.c)
list(REMOVE_ITEM wrappers src/libc/libraries.c)
set(sources
  abort_sites.c access.c atomics.c blame.c cache.c handover.c heap.c hle.c hooks.c host.c hotspots.c
  instructions.c ledger.c lines.c locals.c locate.c main.c print.c replay.c run.c schedule.c
  stall.c thread.c transaction.c unseen.c watch.c libc/libraries.c
  follow/cpuid.c follow/emulate.c follow/follow.c follow/gates.c follow/operands.c follow/steps.c)
list(TRANSFORM sources PREPEND src/)

# Linking `tsxsim` also compiles the target's own sources for the machine.
add_library(tsxsim STATIC ${sources} ${wrappers}
  $<TARGET_OBJECTS:tsx-sim-settings> $<TARGET_OBJECTS:tsx-debug-info>
  $<TARGET_OBJECTS:tsx-instruction> $<FILTER:$<TARGET_OBJECTS:tsx-call-stack>,INCLUDE,/module.c.o>)
add_dependencies(tsxsim tsx-sim-settings tsx-call-stack)
tsx_strict(tsxsim)
set_source_files_properties(src/libc/waits.c PROPERTIES COMPILE_OPTIONS -fexceptions) # for call_once
set_target_properties(tsxsim PROPERTIES TSX_SIM_FLAVOUR tsxsim EXPORT_NAME sim-machine)
target_include_directories(tsxsim PUBLIC ${headers} PRIVATE src)
target_link_libraries(tsxsim PUBLIC Threads::Threads PRIVATE ${CMAKE_DL_LIBS})
if(TSX_HAVE_LIBDW)
  target_link_libraries(tsxsim PRIVATE "$<BUILD_INTERFACE:${TSX_LIBDW_LIBRARY}>"
                                       "$<INSTALL_INTERFACE:dw>")
endif()

if(TSX_HAVE_ZYDIS)
  target_link_libraries(tsxsim PRIVATE "$<BUILD_INTERFACE:${TSX_ZYDIS_LIBRARY}>"
                                       "$<INSTALL_INTERFACE:Zydis>")
endif()

# The wrappers' own sources say which of libc's functions they replace (libc/wrap.h).
set(link_flags "-z,now")
foreach(name tsx_sim_each_hotspot tsx_sim_each_abort_site tsx_sim_print) # the profile's are weak
  string(APPEND link_flags ",--undefined=${name}")
endforeach()
set(real_names "")
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${wrappers})
foreach(source IN LISTS wrappers)
  file(READ ${source} text)
  string(REGEX MATCHALL "\n(WRAP|REFUSE)\\([A-Za-z0-9_]+" names "${text}")
  list(TRANSFORM names REPLACE ".*\\(" "")
  foreach(name IN LISTS names)
    string(APPEND link_flags ",--wrap=${name}")
    string(APPEND real_names "#pragma redefine_extname ${name} __real_${name}\n")
  endforeach()
  # Whatever the order of the libraries, every wrapper must be there.
  list(GET names 0 first)
  string(APPEND link_flags ",--undefined=__wrap_${first}")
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

# Control leaves compiled code only through a gate (src/follow/gates.c), which may change any
# register that a call may.
set(assembler "${PROJECT_BINARY_DIR}/libexec/tsxlock/assembler")
foreach(file as filter.awk)
  configure_file(assembler/${file} "${assembler}/${file}" COPYONLY)
endforeach()
set(call_gates -mindirect-branch=thunk-extern -mindirect-branch-register)
set(return_gate -mfunction-return=thunk-extern -fno-ipa-ra)

target_compile_options(tsxsim PRIVATE ${plain_code} -O2 -fno-builtin -fno-stack-protector
  ${call_gates} "-B${assembler}/" -Wa,--tsxsim-runtime
  "SHELL:-include '${CMAKE_CURRENT_BINARY_DIR}/real_names.h'")
# A library can call these files, or a callback can end in them, so they return through the gate.
set_property(SOURCE ${wrappers} src/libc/libraries.c src/atomics.c src/hle.c src/instructions.c
  src/locals.c APPEND PROPERTY COMPILE_OPTIONS ${return_gate} -fno-optimize-sibling-calls)

set(TSX_SIM_COMPILE_FLAGS ${plain_code} ${call_gates} ${return_gate}
  -fsanitize=thread --param=tsan-instrument-func-entry-exit=0 -fno-builtin -mno-tls-direct-seg-refs
  -fstack-clash-protection -U__SANITIZE_THREAD__ "SHELL:-include tsxlock/sim_instructions.h"
  $<$<COMPILE_LANG_AND_ID:C,GNU>:-Wno-tsan>)
set(TSX_SIM_COMPILE_FLAGS ${TSX_SIM_COMPILE_FLAGS} PARENT_SCOPE)
target_compile_definitions(tsxsim INTERFACE TSX_SIMULATED)
target_compile_options(tsxsim INTERFACE ${TSX_SIM_COMPILE_FLAGS}
  "$<BUILD_INTERFACE:-B${assembler}/>"
  "$<INSTALL_INTERFACE:-B$<INSTALL_PREFIX>/${TSX_SIM_INSTALL_DIR}/assembler/>")
