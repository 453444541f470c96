add_subdirectory(queue)
add_subdirectory(cli)
tsx_add_test(text SOURCES text_test.c LIBRARIES pdes-static test-helpers)
