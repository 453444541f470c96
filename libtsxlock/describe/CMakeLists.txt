# It links no flavour of the locks: the program chooses. As objects, it can come before any.
add_library(tsx-describe OBJECT detection.c stats.c variable.c)
target_include_directories(tsx-describe PUBLIC ../include)
target_link_libraries(tsx-describe PUBLIC tsx-machine)
tsx_internal(tsx-describe)

# Apart, because it needs the objects of tsx-debug-info, which its user also links.
add_library(tsx-place OBJECT place.c wrapper.c)
target_link_libraries(tsx-place PUBLIC tsx-support ${CMAKE_DL_LIBS})
if(TSX_HAVE_LIBDW)
  target_link_libraries(tsx-place PUBLIC "${TSX_LIBDW_LIBRARY}")
endif()
tsx_internal(tsx-place)
