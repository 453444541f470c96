set(pages "${PROJECT_SOURCE_DIR}/pdes/src/core/pages.c")

tsx_add_test(queue SOURCES conformance_test.c fixture.c "${pages}" LIBRARIES pdes-queue)
target_link_options(test-queue PRIVATE LINKER:--wrap=malloc,--wrap=calloc,--wrap=aligned_alloc)

tsx_add_test(queue-threads SOURCES crowd.c threads_test.c "${pages}"
  LIBRARIES pdes-queue Threads::Threads)

if(TSX_HAVE_SIM)
  tsx_simulated_libraries(simulated pdes-queue)
  tsx_add_test(queue-interleavings SOURCES crowd.c interleavings_test.c "${pages}"
    LIBRARIES ${simulated} tsxsim)
endif()
