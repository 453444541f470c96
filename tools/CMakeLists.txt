add_subdirectory(hold)
add_subdirectory(lockbench)
add_subdirectory(common)
add_subdirectory(sweep)
