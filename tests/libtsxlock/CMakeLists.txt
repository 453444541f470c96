add_library(conformance STATIC
  conformance/cond.c conformance/exclusion.c conformance/rwlock.c conformance/trial.c)
target_link_libraries(conformance PUBLIC tsxlock::tsxlock)

tsx_add_test(locks SOURCES conformance_test.c opcodes_test.c scripted.c stats_test.c
  LIBRARIES conformance)
target_compile_definitions(test-locks PRIVATE $<$<BOOL:${TSX_SANITIZE}>:TSX_SANITIZED>)

tsx_add_test(locks-hardware SOURCES hardware_test.c LIBRARIES conformance LABELS hardware)
set_tests_properties(locks-hardware PROPERTIES SKIP_REGULAR_EXPRESSION "no rtm:")

