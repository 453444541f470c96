# It links no flavour of the locks: the program chooses. As objects, it can come before any.
add_library(tsx-describe OBJECT detection.c stats.c variable.c)
target_include_directories(tsx-describe PUBLIC ../include)
target_link_libraries(tsx-describe PUBLIC tsx-machine)
tsx_internal(tsx-describe)
