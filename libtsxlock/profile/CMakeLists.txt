# The machine and lock statistics as JSON. It links no flavour of the locks: the program chooses.
add_library(tsx-describe OBJECT describe/host.c describe/stats.c describe/system.c)
tsx_strict(tsx-describe)
target_include_directories(tsx-describe PUBLIC . ../include)
target_link_libraries(tsx-describe PUBLIC PkgConfig::JANSSON)
set_target_properties(tsx-describe PROPERTIES
  POSITION_INDEPENDENT_CODE ON C_VISIBILITY_PRESET hidden)
