add_subdirectory(queue)
add_subdirectory(cli)
