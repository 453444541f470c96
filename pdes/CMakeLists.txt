add_subdirectory(src/queue)
