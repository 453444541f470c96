# Instruments the whole build for the libFuzzer targets of tests/fuzz.

option(TSX_FUZZ "Build a libFuzzer target for each parser (needs Clang)" OFF)

if(TSX_FUZZ)
  if(NOT CMAKE_C_COMPILER_ID MATCHES "Clang")
    message(FATAL_ERROR "TSX_FUZZ needs Clang: configure a new folder with -DCMAKE_C_COMPILER=clang")
  endif()
  add_compile_options(-fsanitize=fuzzer-no-link,address,undefined -fno-sanitize-recover=all)
  add_link_options(-fsanitize=address,undefined)
endif()
