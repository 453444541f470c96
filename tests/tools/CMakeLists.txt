tsx_add_test(sweep SOURCES sweep/sweep_test.c LIBRARIES test-helpers PROGRAMS tsx-sweep)
