# Keeps the compiler from putting an instruction that aborts into our own transactions.
#
# With AVX, a compiler copies and clears structures through 256-bit registers, and then runs
# VZEROUPPER before each call and return. -mno-vzeroupper would leave those registers dirty, which
# slows the SSE code that follows, so there must be no AVX code at all. The x87 aborts too.

include(CheckSymbolExists)
check_symbol_exists(__x86_64__ stddef.h TSX_X86_64)

# tsx_transactional(TARGET...)
# For targets with code that runs in a transaction. A target's options come after the builder's
# flags, and so prevail. Call it before tsx_add_simulated(), which copies them.
function(tsx_transactional)
  foreach(target IN LISTS ARGN)
    get_property(type TARGET ${target} PROPERTY TYPE)
    if(TSX_X86_64 AND NOT type MATCHES "^(INTERFACE_LIBRARY|UTILITY)$")
      target_compile_options(${target} PRIVATE -mno-avx -mfpmath=sse)
    endif()
  endforeach()
endfunction()

# The same for every target that a folder has defined, but not for those of its subfolders.
function(tsx_transactional_folder folder)
  get_directory_property(targets DIRECTORY "${folder}" BUILDSYSTEM_TARGETS)
  tsx_transactional(${targets})
endfunction()
