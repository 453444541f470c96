add_subdirectory(hold)
