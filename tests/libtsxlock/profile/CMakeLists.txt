# A program to profile, linked in one of the ways that a user might.
function(add_subject flavour source)
  add_executable(subject-${flavour} ${source})
  target_compile_options(subject-${flavour} PRIVATE -g)
  target_link_options(subject-${flavour} PRIVATE LINKER:--as-needed,--gc-sections)
  target_link_libraries(subject-${flavour} PRIVATE ${ARGN})
  set_target_properties(subject-${flavour} PROPERTIES
    RUNTIME_OUTPUT_DIRECTORY "${CMAKE_CURRENT_BINARY_DIR}")
  add_dependencies(test-profile subject-${flavour})
endfunction()

tsx_add_test(profile SOURCES misspelt_test.c profile_test.c unported_test.c wrapped_test.c
  LIBRARIES tsxlock::profile test-helpers PROGRAMS tsx-report tsx-sweep)
target_compile_definitions(test-profile PRIVATE
  SUBJECT_FOLDER="${CMAKE_CURRENT_BINARY_DIR}"
  SUBJECT_SOURCE="${CMAKE_CURRENT_SOURCE_DIR}/subject.c"
  COMPILER="${CMAKE_C_COMPILER}" HEADERS="${PROJECT_SOURCE_DIR}/libtsxlock/include"
  LIBRARIES="${CMAKE_LIBRARY_OUTPUT_DIRECTORY}" PRIVATE_LIBRARIES="${TSXLOCK_PROFILE_PRIVATE_LIBS}"
  SANITIZED=$<BOOL:${TSX_SANITIZED}>
  HAVE_LIBDW=${TSX_HAVE_LIBDW})

add_subject(shared subject.c tsxlock::profile)
add_subject(static subject.c tsxlock::profile-static)
add_subject(mixed subject.c tsxlock::static tsxlock::profile)
if(CMAKE_CXX_COMPILER)
  enable_language(CXX)
  add_subject(guarded guarded.cpp tsxlock::profile)
  target_compile_options(subject-guarded PRIVATE -O2)

  set(wrapped wrapped.cpp wrapped_mutex.cpp)
  foreach(level O0 O2)
    add_subject(wrapped-${level} "${wrapped}" tsxlock::profile)
    target_compile_options(subject-wrapped-${level} PRIVATE -${level})
    if(TSX_HAVE_SIM)
      add_subject(wrapped-simulated-${level} "${wrapped}" tsxlock::profile tsxlock::sim)
      target_compile_options(subject-wrapped-simulated-${level} PRIVATE -${level})
    endif()
  endforeach()
endif()
if(TSX_HAVE_SIM)
  add_subject(simulated subject.c tsxlock::profile tsxlock::sim)
  add_subject(simulated-static subject.c tsxlock::profile-static tsxlock::sim)
  add_subject(unported unported.c tsxlock::profile tsxlock::sim)
  add_subject(unported-static unported.c tsxlock::profile-static tsxlock::sim)
  set_source_files_properties(unported.c PROPERTIES COMPILE_OPTIONS -mrtm)
  add_subject(phase phase.c tsxlock::profile tsxlock::sim)
endif()

if(TSX_WITH_PAPI AND PAPI_FOUND AND TSX_SDE_LIBRARY)
  tsx_add_test(papi SOURCES papi_test.c PROGRAMS tsx-info
    LIBRARIES tsx-counters tsxlock::profile PkgConfig::PAPI "${TSX_SDE_LIBRARY}" test-helpers)
endif()

# The profiler's parts by themselves, with their steps counted and their CPU chosen.
tsx_add_test(profile-scale SOURCES scale_test.c
  LIBRARIES tsxlock-profile-unsealed tsx-machine tsxlock-static test-helpers
            ${TSXLOCK_PROFILE_PRIVATE_LIBS})
target_compile_definitions(test-profile-scale PRIVATE
  $<FILTER:$<TARGET_PROPERTY:tsxlock-profile-objects,COMPILE_DEFINITIONS>,INCLUDE,TSX_HAVE_SDE>)
foreach(function json_equal papi_sde_register_counter_cb sched_getcpu strcmp tsx_describe_call)
  target_link_options(test-profile-scale PRIVATE LINKER:--wrap=${function})
endforeach()
