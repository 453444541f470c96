# What `cmake --install` puts where. Every path between two installed files is relative, so the
# prefix can be moved.

include(CMakePackageConfigHelpers)

set(staging "${PROJECT_BINARY_DIR}/install")
set(package_dir "${CMAKE_INSTALL_LIBDIR}/cmake/tsxlock")

add_custom_target(tsx-installed) # builds all that is installed

function(tsx_install_libraries)
  add_dependencies(tsx-installed ${ARGN})
  set_property(TARGET ${ARGN} APPEND PROPERTY INSTALL_RPATH "$ORIGIN")
  install(TARGETS ${ARGN} EXPORT tsxlock-targets)
endfunction()

# tsx_install_pkg_config(NAME DESCRIPTION text [Requires|Cflags|Libs|Libs.private item...]...)
function(tsx_install_pkg_config name)
  cmake_parse_arguments(ARG "" DESCRIPTION "Requires;Cflags;Libs;Libs.private" ${ARGN})
  set(here "${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig")
  file(RELATIVE_PATH includedir "${here}" "${CMAKE_INSTALL_FULL_INCLUDEDIR}")
  set(text "libdir=\${pcfiledir}/..\nincludedir=\${pcfiledir}/${includedir}\n\n")
  string(APPEND text "Name: ${name}\nDescription: ${ARG_DESCRIPTION}\nVersion: ${PROJECT_VERSION}\n")
  list(PREPEND ARG_Cflags "-I\${includedir}")
  list(PREPEND ARG_Libs "-L\${libdir}")
  foreach(field Requires Cflags Libs Libs.private)
    if(ARG_${field})
      list(JOIN ARG_${field} " " items)
      string(APPEND text "${field}: ${items}\n")
    endif()
  endforeach()
  file(GENERATE OUTPUT "${staging}/${name}.pc" CONTENT "${text}")
  install(FILES "${staging}/${name}.pc" DESTINATION "${CMAKE_INSTALL_LIBDIR}/pkgconfig")
endfunction()

# Plain flags, as pkg-config needs them, for the libraries that `target` links privately.
function(tsx_library_flags result target)
  get_property(items TARGET ${target} PROPERTY LINK_LIBRARIES)
  list(TRANSFORM items REPLACE "^\\$<INSTALL_INTERFACE:(.*)>$" "\\1")
  list(FILTER items INCLUDE REGEX "^[A-Za-z]+$")
  list(TRANSFORM items PREPEND -l)
  set(${result} ${items} PARENT_SCOPE)
endfunction()

# Likewise for the linker options that `target` asks of its users.
function(tsx_linker_flags result target)
  get_property(items TARGET ${target} PROPERTY INTERFACE_LINK_OPTIONS)
  list(FILTER items INCLUDE REGEX "^LINKER:")
  list(TRANSFORM items REPLACE "^LINKER:" "-Wl,")
  set(${result} ${items} PARENT_SCOPE)
endfunction()

tsx_install_libraries(tsxlock tsxlock-static)
install(DIRECTORY libtsxlock/include/ libtsxsim/include/ TYPE INCLUDE)
tsx_install_pkg_config(tsxlock DESCRIPTION "Locks that Intel TSX elides"
  Libs -ltsxlock Libs.private -pthread)

if(TSX_HAVE_SIM)
  tsx_install_libraries(tsxsim tsxlock-sim tsxlock-sim-program)
  install(DIRECTORY libtsxsim/assembler DESTINATION "${TSX_SIM_INSTALL_DIR}" USE_SOURCE_PERMISSIONS)
  file(RELATIVE_PATH assembler "${CMAKE_INSTALL_FULL_LIBDIR}"
       "${CMAKE_INSTALL_FULL_LIBEXECDIR}/tsxlock/assembler")
  set(compile ${TSX_SIM_COMPILE_FLAGS} "-B\${libdir}/${assembler}/")
  list(TRANSFORM compile REPLACE "^SHELL:|^\\$<.*>:|>$" "")
  # Seen by GCC's driver in a command that also links, it would bring in the sanitizer's runtime.
  list(TRANSFORM compile PREPEND -Wp, REGEX "^-fsanitize=")
  tsx_linker_flags(link tsxsim)
  tsx_library_flags(libraries tsxsim)
  tsx_install_pkg_config(tsxlock-sim-core DESCRIPTION "The locks on a simulated TSX machine"
    Cflags -DTSX_SIMULATED ${compile} Libs ${link} -ltsxlock-sim -ltsxsim ${libraries} -pthread)
  tsx_linker_flags(link tsxlock-sim-program)
  tsx_install_pkg_config(tsxlock-sim DESCRIPTION "Runs a whole program on a simulated TSX machine"
    Requires tsxlock-sim-core Libs ${link} -Wl,--whole-archive,-ltsxlock-sim,--no-whole-archive)
endif()

if(NOT TSX_LOCKS_ONLY)
  tsx_install_libraries(tsxlock-profile tsxlock-profile-core tsxlock-profile-static)
  install(FILES "${CMAKE_ARCHIVE_OUTPUT_DIRECTORY}/libtsxlock-profile.a" TYPE LIB)
  tsx_install_pkg_config(tsxlock-profile DESCRIPTION "Writes a program's lock statistics at exit"
    Requires tsxlock Libs -ltsxlock-profile Libs.private ${TSXLOCK_PROFILE_PRIVATE_LIBS})

  tsx_install_libraries(pdes)
  install(DIRECTORY pdes/include/ TYPE INCLUDE)
  tsx_install_pkg_config(pdes DESCRIPTION "An embeddable Time Warp kernel"
    Requires tsxlock Libs -lpdes -lm)

  if(TARGET pdes-mpi)
    install(TARGETS pdes-mpi DESTINATION "${CMAKE_INSTALL_LIBDIR}/tsxlock")
  endif()
  if(TSX_HAVE_SIM)
    tsx_install_libraries(pdes-sim)
    tsx_library_flags(libraries pdes-sim)
    tsx_install_pkg_config(pdes-sim DESCRIPTION "The kernel, for a model's simulated twin"
      Requires tsxlock-sim-core Libs -lpdes-sim ${libraries})
  endif()

  set(programs tsx-bench tsx-compare tsx-info tsx-pdes tsx-report tsx-sweep)
  if(TARGET tsx-run)
    list(APPEND programs tsx-run)
    install(TARGETS tsxlock-preload DESTINATION "${CMAKE_INSTALL_LIBDIR}/tsxlock")
  endif()
  add_custom_target(tsx-programs)
  add_dependencies(tsx-programs ${programs})
  add_dependencies(tsx-installed tsx-programs)
  install(TARGETS ${programs})
  include(cmake/Manuals.cmake)
endif()

install(EXPORT tsxlock-targets NAMESPACE tsxlock:: DESTINATION "${package_dir}")
configure_package_config_file(cmake/tsxlock-config.cmake.in "${staging}/tsxlock-config.cmake"
  INSTALL_DESTINATION "${package_dir}" NO_SET_AND_CHECK_MACRO)
write_basic_package_version_file("${staging}/tsxlock-config-version.cmake"
  COMPATIBILITY SameMajorVersion)
install(FILES "${staging}/tsxlock-config.cmake" "${staging}/tsxlock-config-version.cmake"
              cmake/tsxlock-twin.cmake
  DESTINATION "${package_dir}")

install(FILES LICENSE TYPE DOC RENAME copyright)
install(DIRECTORY docs/ TYPE DOC)

if(TSX_TOP_LEVEL)
  include(cmake/Package.cmake)
endif()
