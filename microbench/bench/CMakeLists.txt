if(TSX_WITH_NUMA)
  pkg_check_modules(NUMA IMPORTED_TARGET numa)
endif()

add_library(tsx-bench-platform STATIC harness/platform_hardware.c)
add_library(tsx-bench-platform-simulated STATIC EXCLUDE_FROM_ALL harness/platform_simulated.c)
set_target_properties(tsx-bench-platform PROPERTIES TSX_SIM_FLAVOUR tsx-bench-platform-simulated)
if(TSX_WITH_NUMA AND NUMA_FOUND)
  target_compile_definitions(tsx-bench-platform PRIVATE TSX_HAVE_NUMA)
  target_link_libraries(tsx-bench-platform PRIVATE PkgConfig::NUMA)
endif()
foreach(target tsx-bench-platform tsx-bench-platform-simulated)
  target_include_directories(${target} PUBLIC .)
  target_include_directories(${target} PUBLIC "${PROJECT_SOURCE_DIR}/libtsxlock/include")
  target_link_libraries(${target} PUBLIC tsx-machine)
endforeach()

# Whatever the build type, the compiler must add nothing to a measured transaction. The simulated
# flavour keeps its instrumentation, which is how it sees the accesses.
set(exact_code -O2 -fomit-frame-pointer -fno-stack-protector -fno-unroll-loops
  $<$<BOOL:${TSX_SANITIZED}>:-fno-sanitize=all>)
add_library(tsx-bench-kernels STATIC harness/kernels.c)
target_include_directories(tsx-bench-kernels PUBLIC .)
target_link_libraries(tsx-bench-kernels PUBLIC tsxlock-static)
target_compile_options(tsx-bench-kernels PRIVATE ${exact_code})

file(GLOB benchmarks CONFIGURE_DEPENDS benchmarks/*.c)
add_library(tsx-benchmarks STATIC
  ${benchmarks}
  catalogue.c
  harness/audit.c
  harness/bench.c
  harness/experiment.c
  harness/search.c
  harness/sweep.c
  harness/tally.c
  harness/workers.c
)
target_link_libraries(tsx-benchmarks PUBLIC
  tsx-bench-kernels tsx-bench-platform tsx-counters tsx-describe tsx-htm tsxlock-static)

# What --validate and --calibrate time, which the build type must not change either.
file(GLOB probes CONFIGURE_DEPENDS probes/*.c validation/ports/*.c)
add_library(tsx-bench-probes STATIC ${probes})
target_link_libraries(tsx-bench-probes PUBLIC tsx-benchmarks)
target_compile_options(tsx-bench-probes PRIVATE ${exact_code})

add_executable(tsx-bench
  calibration/calibrate.c
  calibration/costs.c
  calibration/draft.c
  calibration/readings.c
  calibration/transactions.c
  main.c
  options.c
  output/chart.c
  output/csv.c
  output/points.c
  output/terminal.c
  output/validation.c
  validation/validate.c
  validation/verdict.c
)
target_link_libraries(tsx-bench PRIVATE tsx-bench-probes)

tsx_strict(tsx-bench-platform tsx-bench-platform-simulated tsx-bench-kernels tsx-benchmarks
           tsx-bench-probes tsx-bench)
tsx_transactional(tsx-bench-kernels tsx-benchmarks tsx-bench-probes)
tsx_add_simulated(tsx-bench)

# Jansson's addresses and hashes differ from run to run, so the simulated machine must neither see
# its objects nor follow calls to it. It follows none from its runtime, which these files join.
if(TSX_HAVE_SIM)
  set(hookless benchmarks/contention.c calibration/transactions.c harness/audit.c harness/bench.c
    harness/sweep.c main.c)
  set_source_files_properties(${hookless} PROPERTIES COMPILE_OPTIONS -fno-sanitize=thread)
  list(FILTER benchmarks EXCLUDE REGEX "/contest\\.c$") # which takes the blame for its conflicts
  set_property(SOURCE ${benchmarks} ${hookless} harness/tally.c APPEND PROPERTY COMPILE_OPTIONS
    "$<$<BOOL:$<TARGET_PROPERTY:TSX_SIMULATED>>:-Wa$<COMMA>--tsxsim-runtime>")
endif()
