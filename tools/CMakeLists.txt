add_subdirectory(hold)
add_subdirectory(lockbench)
