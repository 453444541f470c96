# Builds on its own against an installed tsxlock, and as a part of tsxlock's tests.
cmake_minimum_required(VERSION 3.18)
if(NOT TARGET tsxlock::tsxlock)
  project(bank C)
  find_package(tsxlock REQUIRED)
endif()

add_executable(bank bank.c)
target_link_libraries(bank PRIVATE tsxlock::tsxlock)

add_executable(bank-sim bank.c)
target_link_libraries(bank-sim PRIVATE tsxlock::sim)
target_compile_options(bank-sim PRIVATE -g) # for source lines in the conflict report
