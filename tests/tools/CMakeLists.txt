tsx_add_test(sweep SOURCES sweep/ready_test.c sweep/sweep_test.c
  LIBRARIES test-helpers PROGRAMS tsx-pdes tsx-sweep)
tsx_add_test(report SOURCES report/bench_test.c report/content_test.c report/input_test.c
          report/page.c report/run_test.c
  LIBRARIES test-helpers PROGRAMS tsx-report tsx-sweep)
add_subdirectory(info)
add_subdirectory(run)
tsx_add_test(layout SOURCES layout_test.c LIBRARIES test-helpers)
target_compile_definitions(test-layout PRIVATE CHECK="${PROJECT_SOURCE_DIR}/tools/check-layout")
