cmake_minimum_required(VERSION 3.18)
project(tsxlock VERSION 0.1.0 LANGUAGES C
        DESCRIPTION "Elided locks, TSX benchmarks and a Time Warp kernel")

include(GNUInstallDirs)
include(cmake/Options.cmake)
include(cmake/Targets.cmake)
include(cmake/Transactions.cmake)
include(cmake/Simulated.cmake)
include(cmake/Fuzz.cmake)

add_subdirectory(support)
add_subdirectory(libtsxsim)
add_subdirectory(libtsxlock)
tsx_transactional_folder(libtsxlock)

if(NOT TSX_LOCKS_ONLY)
  add_subdirectory(machine)
  add_subdirectory(libtsxlock/describe)
  add_subdirectory(libtsxlock/profile)
  add_subdirectory(libtsxlock/preload)
  add_subdirectory(pdes)
  add_subdirectory(models)
  add_subdirectory(microbench)
  add_subdirectory(tools)
endif()

include(cmake/tsxlock-twin.cmake)
include(cmake/Install.cmake)

if(TSX_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
