set(pages "${PROJECT_SOURCE_DIR}/pdes/src/core/pages.c")

tsx_add_test(queue SOURCES conformance_test.c fixture.c "${pages}" LIBRARIES pdes-queue)
target_link_options(test-queue PRIVATE LINKER:--wrap=malloc,--wrap=calloc,--wrap=aligned_alloc)
