# Manual pages, made from each program's --help so that the two cannot differ.

find_program(TSX_AWK awk)
if(NOT TSX_AWK OR CMAKE_CROSSCOMPILING OR TSX_SANITIZE)
  message(STATUS "No manual pages: they need awk, and a native build without sanitizers")
  return()
endif()

add_custom_target(tsx-manuals ALL)
add_dependencies(tsx-installed tsx-manuals)
file(MAKE_DIRECTORY "${PROJECT_BINARY_DIR}/man/man1")

# tsx_add_manual(PROGRAM SUMMARY [MODEL]): the page PROGRAM or PROGRAM-MODEL.
function(tsx_add_manual program summary)
  string(JOIN "-" name ${program} ${ARGN})
  set(page "${PROJECT_BINARY_DIR}/man/man1/${name}.1")
  set(help "${staging}/${name}.help")
  set(script "${PROJECT_SOURCE_DIR}/cmake/manual.awk")
  add_custom_command(OUTPUT "${page}" DEPENDS ${program} "${script}" VERBATIM
    COMMAND ${program} ${ARGN} --help > "${help}"
    COMMAND "${TSX_AWK}" -v "name=${name}" -v "summary=${summary}" -v "version=${PROJECT_VERSION}"
            -v "docs=${CMAKE_INSTALL_DOCDIR}" -f "${script}" "${help}" > "${page}")
  target_sources(tsx-manuals PRIVATE "${page}")
  install(FILES "${page}" DESTINATION "${CMAKE_INSTALL_MANDIR}/man1")
endfunction()

tsx_add_manual(tsx-info "tell whether Intel TSX works here, and if not, why")
tsx_add_manual(tsx-bench "characterize a machine's transactional memory")
if(TARGET tsx-run)
  tsx_add_manual(tsx-run "profile any program's locks, swap their backend, and predict their aborts")
endif()
tsx_add_manual(tsx-sweep "run a program over a matrix of settings")
tsx_add_manual(tsx-report "turn result files into a page of plots")
tsx_add_manual(tsx-compare "measure tsx-pdes beside other simulators")
tsx_add_manual(tsx-pdes "run a parallel discrete-event simulation")
file(GLOB models RELATIVE "${PROJECT_SOURCE_DIR}/models" models/*/program.c)
list(TRANSFORM models REPLACE "/program.c$" "")
foreach(model IN LISTS models)
  tsx_add_manual(tsx-pdes "simulate the ${model} model" ${model})
endforeach()
