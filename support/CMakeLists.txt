# What the project's programs share. Internal: never installed, and hidden inside libpdes.

pkg_check_modules(JANSSON IMPORTED_TARGET GLOBAL jansson>=2.13)
if(NOT JANSSON_FOUND)
  message(FATAL_ERROR "Jansson 2.13 (libjansson-dev) and pkg-config are needed; tools/quickstart "
                      "installs them. -DTSX_LOCKS_ONLY=ON builds the locks without them.")
endif()

add_library(tsx-support STATIC
  csv.c
  estimate.c
  flags.c
  htm.c
  json.c
  machine_text.c
  outfile.c
  process.c
  process_supervisor.c
  program.c
  progress.c
  text.c
  values.c
  ../libtsxlock/sim/config.c
)
target_include_directories(tsx-support PUBLIC "${PROJECT_SOURCE_DIR}")
target_link_libraries(tsx-support PUBLIC PkgConfig::JANSSON m)
set_target_properties(tsx-support PROPERTIES
  POSITION_INDEPENDENT_CODE ON C_VISIBILITY_PRESET hidden)
tsx_strict(tsx-support)

# For htm.c, which reads the simulated machine's settings even where there is no machine.
target_include_directories(tsx-support PUBLIC "${PROJECT_SOURCE_DIR}/libtsxlock/include")
target_compile_definitions(tsx-support PRIVATE
  TSX_SIM_MISSING="${TSX_SIM_MISSING}" TSX_SIM_TWINS="${TSX_SIM_TWINS}")
