tsx_add_test(describe SOURCES describe_test.c
  LIBRARIES tsx-describe tsxlock::static test-helpers)

tsx_add_test(place SOURCES files_test.c names_test.c place_test.c
  LIBRARIES tsx-place tsx-debug-info test-helpers)
target_compile_definitions(test-place PRIVATE
  SUBJECT_FOLDER="${CMAKE_CURRENT_BINARY_DIR}" HAVE_LIBDW=${TSX_HAVE_LIBDW})
if(NOT CMAKE_CXX_COMPILER)
  return()
endif()

# One program as each kind of module. The borrower has nothing of its own, not even main().
enable_language(CXX)
file(CONFIGURE OUTPUT empty.cpp CONTENT "")
add_executable(place-movable subject.cpp)
add_executable(place-fixed subject.cpp)
add_library(place-lender SHARED subject.cpp)
add_executable(place-borrower "${CMAKE_CURRENT_BINARY_DIR}/empty.cpp")
target_compile_options(place-movable PRIVATE -O2 -fPIE)
target_link_options(place-movable PRIVATE -pie)
target_compile_options(place-fixed PRIVATE -O0 -fno-PIE)
target_link_options(place-fixed PRIVATE -no-pie)
target_link_libraries(place-borrower PRIVATE place-lender)
foreach(name movable fixed lender borrower)
  target_compile_options(place-${name} PRIVATE -g -fno-lto)
  target_link_options(place-${name} PRIVATE LINKER:--build-id)
  target_link_libraries(place-${name} PRIVATE ${CMAKE_DL_LIBS})
  set_target_properties(place-${name} PROPERTIES OUTPUT_NAME ${name}
    RUNTIME_OUTPUT_DIRECTORY "${CMAKE_CURRENT_BINARY_DIR}"
    LIBRARY_OUTPUT_DIRECTORY "${CMAKE_CURRENT_BINARY_DIR}")
  add_dependencies(test-place place-${name})
endforeach()
