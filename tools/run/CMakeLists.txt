if(NOT TARGET tsxlock-preload)
  return()
endif()

add_executable(tsx-run
  arrays.c document.c folded.c gaps.c identity.c inspect.c launch.c main.c names.c profile.c prose.c
  reading.c recording.c relay.c summary.c summary_predicted.c timeline.c
  predict/advice.c predict/order.c predict/prediction.c predict/sample.c predict/script.c
  predict/sharing.c predict/tally.c)
target_link_libraries(tsx-run PRIVATE
  tools-common tsx-debug-info tsx-describe tsx-htm tsx-place tsxlock-static)
add_dependencies(tsx-run tsxlock-preload)

file(RELATIVE_PATH folder "${CMAKE_INSTALL_FULL_BINDIR}" "${CMAKE_INSTALL_FULL_LIBDIR}/tsxlock")
target_compile_definitions(tsx-run PRIVATE
  PRELOAD_FOLDER="${folder}" PRELOAD_NAME="$<TARGET_FILE_NAME:tsxlock-preload>"
  TSX_HAVE_ZYDIS=${TSX_HAVE_ZYDIS} TSX_SIM_MISSING="${TSX_SIM_MISSING}"
  TSX_SIM_TWINS="${TSX_SIM_TWINS}")
tsx_strict(tsx-run)

if(TSX_HAVE_SIM)
  add_subdirectory(replay)
endif()
