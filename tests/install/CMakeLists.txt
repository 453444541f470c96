tsx_add_test(install SOURCES consumer.c detector_test.c fetch_test.c files_test.c use_test.c
  LIBRARIES tsxlock::tsxlock test-helpers ${CMAKE_DL_LIBS} PROGRAMS tsx-installed LABELS install)
target_compile_definitions(test-install PRIVATE
  SOURCE_DIR="${PROJECT_SOURCE_DIR}" BUILD_DIR="${PROJECT_BINARY_DIR}"
  LIBDIR="${CMAKE_INSTALL_LIBDIR}" COMPILER="${CMAKE_C_COMPILER}" GENERATOR="${CMAKE_GENERATOR}"
  RELEASE_DIR="${PROJECT_SOURCE_DIR}/tests/release" HAVE_MPI=$<TARGET_EXISTS:pdes-mpi>
  HAVE_MANUALS=$<TARGET_EXISTS:tsx-manuals> HAVE_RUN=$<TARGET_EXISTS:tsx-run>
  HAVE_REPLAY=$<TARGET_EXISTS:tsx-replay>
  SANITIZED=$<BOOL:${TSX_SANITIZED}>)

# The test builds this against the installation. The target is there so that the linter sees it.
add_executable(detector-subject EXCLUDE_FROM_ALL detector_subject.c)
target_link_libraries(detector-subject PRIVATE tsxlock::tsxlock)
