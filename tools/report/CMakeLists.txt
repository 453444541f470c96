# The style sheet is compiled in, so that the program needs no file beside it.
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS style.css)
file(READ style.css style HEX)
string(REGEX REPLACE "(..)" "0x\\1," style "${style}")
file(CONFIGURE OUTPUT generated_style.h CONTENT "static const char report_style[] = {@style@ 0};\n")

add_executable(tsx-report
  bench.c bench_findings.c comparison.c gnuplot.c info.c inputs.c locks.c main.c markup.c page.c
  places.c plot.c profile.c profile_conditions.c profile_conflicts.c profile_locks.c
  profile_predictions.c profile_sites.c ranking.c script.c simulated.c simulation.c sweep.c sweep_plots.c)
target_include_directories(tsx-report PRIVATE "${CMAKE_CURRENT_BINARY_DIR}")
target_link_libraries(tsx-report PRIVATE tools-common)
tsx_strict(tsx-report)
