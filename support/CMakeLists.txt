# What libraries and programs share. Internal: it is installed only as a part of those.

# Apart from the rest, because the simulated machine needs them even where only the locks are built.
add_library(tsx-debug-info OBJECT EXCLUDE_FROM_ALL debug_info.c debug_name.c)
add_library(tsx-instruction OBJECT EXCLUDE_FROM_ALL instruction.c)
tsx_internal(tsx-debug-info tsx-instruction)

# It needs only libc, and runs inside lock calls.
add_library(tsx-call-stack OBJECT EXCLUDE_FROM_ALL call_stack.c module.c unwind_rule.c
  unwind_table.c)
tsx_internal(tsx-call-stack)
tsx_transactional(tsx-call-stack)

option(TSX_WITH_LIBDW "Name source lines with libdw, if it is found" ON)
find_path(TSX_LIBDW_HEADERS elfutils/libdwfl.h)
find_library(TSX_LIBDW_LIBRARY dw)
set(TSX_HAVE_LIBDW 0 PARENT_SCOPE)
if(TSX_WITH_LIBDW AND TSX_LIBDW_HEADERS AND TSX_LIBDW_LIBRARY)
  set(TSX_HAVE_LIBDW 1 PARENT_SCOPE)
  target_sources(tsx-debug-info PRIVATE debug_frames.c debug_index.c)
  target_compile_definitions(tsx-debug-info PRIVATE TSX_HAVE_LIBDW)
  target_include_directories(tsx-debug-info SYSTEM PRIVATE "${TSX_LIBDW_HEADERS}")
endif()

option(TSX_WITH_ZYDIS "Follow inline assembly and libraries with Zydis 4, if it is found" ON)
find_path(TSX_ZYDIS_HEADERS Zydis/Disassembler.h) # which came with version 4
find_library(TSX_ZYDIS_LIBRARY Zydis)
set(TSX_HAVE_ZYDIS 0 PARENT_SCOPE)
if(TSX_WITH_ZYDIS AND TSX_ZYDIS_HEADERS AND TSX_ZYDIS_LIBRARY)
  set(TSX_HAVE_ZYDIS 1 PARENT_SCOPE)
  target_compile_definitions(tsx-instruction PRIVATE TSX_HAVE_ZYDIS)
  target_include_directories(tsx-instruction SYSTEM PRIVATE "${TSX_ZYDIS_HEADERS}")
endif()

if(TSX_LOCKS_ONLY)
  return()
endif()

pkg_check_modules(JANSSON IMPORTED_TARGET GLOBAL jansson>=2.13)
if(NOT JANSSON_FOUND)
  message(FATAL_ERROR "Jansson 2.13 (libjansson-dev) and pkg-config are needed; tools/quickstart "
                      "installs them. -DTSX_LOCKS_ONLY=ON builds the locks without them.")
endif()

add_library(tsx-support STATIC
  csv.c estimate.c flags.c histogram.c json.c outfile.c process.c process_supervisor.c program.c
  progress.c table.c text.c values.c)
target_link_libraries(tsx-support PUBLIC PkgConfig::JANSSON m)
tsx_internal(tsx-support)
