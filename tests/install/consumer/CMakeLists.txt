# A user's project. The tests copy it out of the checkout, and add a model to it as ring.c.
cmake_minimum_required(VERSION 3.18)
project(consumer C CXX)

if(REPOSITORY)
  include(FetchContent)
  FetchContent_Declare(tsxlock GIT_REPOSITORY "${REPOSITORY}" GIT_TAG main)
  FetchContent_MakeAvailable(tsxlock)
else()
  find_package(tsxlock 0.1 REQUIRED COMPONENTS ${NEEDED})
endif()

add_compile_options(-Wall -Wextra -Wpedantic -Werror)

add_executable(counter counter.c)
target_link_libraries(counter tsxlock::tsxlock)

add_executable(guard guard.cpp)
target_link_libraries(guard tsxlock::static)

if(TARGET tsxlock::profile)
  add_executable(counter-profiled counter.c)
  target_link_libraries(counter-profiled tsxlock::profile)
endif()

if(TARGET tsxlock::sim)
  add_executable(counter-simulated counter.c)
  target_link_libraries(counter-simulated tsxlock::sim)
endif()

if(TARGET tsxlock::pdes)
  add_executable(ring ring.c)
  target_link_libraries(ring tsxlock::pdes)
  tsxlock_add_twin(ring)
endif()
