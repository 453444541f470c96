add_library(conformance STATIC
  conformance/cond.c conformance/exclusion.c conformance/rwlock.c conformance/trial.c)
target_link_libraries(conformance PUBLIC tsxlock::tsxlock)

tsx_add_test(locks
  SOURCES conformance_test.c opcodes_test.c policy_test.c scripted.c stats_test.c
  LIBRARIES conformance)
target_include_directories(test-locks PRIVATE "${PROJECT_SOURCE_DIR}/libtsxlock/src")
if(TSX_SANITIZE)
  target_compile_definitions(test-locks PRIVATE TSX_SANITIZED)
endif()

tsx_add_test(locks-hardware SOURCES hardware_test.c LIBRARIES conformance LABELS hardware)
set_tests_properties(locks-hardware PROPERTIES SKIP_REGULAR_EXPRESSION "no rtm:")

if(TSX_HAVE_SIM)
  tsx_add_simulated(conformance)
  tsx_add_test(locks-simulated
    SOURCES simulated/broken_test.c simulated/conformance_test.c simulated/elision_test.c
            simulated/explore.c
    LIBRARIES conformance-sim)
endif()

if(TARGET tsx-lock-policy)
  # A short run is noisier than the full one, so it gets more room.
  add_test(NAME locks-policy COMMAND tsx-lock-policy --seeds 1 --sections 700 --within 15)
endif()
