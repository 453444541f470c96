# What a builder can choose, and the defaults.

string(COMPARE EQUAL "${CMAKE_SOURCE_DIR}" "${PROJECT_SOURCE_DIR}" TSX_TOP_LEVEL)

find_package(PkgConfig)

# A project that fetches this one for its locks should not have to install what the rest needs.
set(locks_only OFF)
if(NOT TSX_TOP_LEVEL AND NOT DEFINED TSX_LOCKS_ONLY)
  foreach(header jansson.h expat.h bsd/sys/tree.h)
    find_path(TSX_FOUND_${header} ${header})
    if(NOT TSX_FOUND_${header})
      message(STATUS "tsxlock: no ${header}, so only the locks are built (see TSX_LOCKS_ONLY)")
      set(locks_only ON)
    endif()
  endforeach()
endif()

option(TSX_LOCKS_ONLY "Build only the locks, which need nothing but libc" ${locks_only})
option(TSX_INSTALL "Build and install all of tsxlock, not only what is linked" ${TSX_TOP_LEVEL})
option(TSX_TESTS "Build the tests, if Criterion is found" ${TSX_TOP_LEVEL})
option(TSX_WERROR "Treat warnings as errors" OFF)
set(TSX_SANITIZE "" CACHE STRING "Sanitizers: address,undefined or thread")
set(TSX_TEST_DATA "${PROJECT_SOURCE_DIR}/../shared/data" CACHE PATH
    "Public input files; tests that read them report a skip where they are absent")

if(TSX_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE RelWithDebInfo CACHE STRING "Build type" FORCE)
endif()

if(NOT TSX_INSTALL AND NOT TSX_TOP_LEVEL)
  set_property(DIRECTORY PROPERTY EXCLUDE_FROM_ALL ON)
endif()

set(CMAKE_C_STANDARD 11)
set(CMAKE_C_STANDARD_REQUIRED ON)
set(CMAKE_C_EXTENSIONS ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/bin")
set(CMAKE_LIBRARY_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/lib")
set(CMAKE_ARCHIVE_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/lib")

# For generator expressions, which would split the list of sanitizers at its commas.
string(COMPARE NOTEQUAL "${TSX_SANITIZE}" "" TSX_SANITIZED)
if(TSX_SANITIZED)
  add_compile_options(-fsanitize=${TSX_SANITIZE} -fno-sanitize-recover=all -fno-omit-frame-pointer)
  add_link_options(-fsanitize=${TSX_SANITIZE})
endif()

set(THREADS_PREFER_PTHREAD_FLAG ON)
find_package(Threads REQUIRED)
