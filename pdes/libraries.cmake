# Assembles libpdes from its object libraries: shared for users, and static for our own programs
# and for tests, which also reach what the shared one hides.

add_subdirectory(cli)

add_library(pdes SHARED)
add_library(pdes-static STATIC)
add_library(tsxlock::pdes ALIAS pdes)

set(headers "$<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>"
            "$<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>")
set(parts pdes-kernel pdes-queue pdes-text pdes-cli tsx-describe)
foreach(target pdes pdes-static)
  target_include_directories(${target} PUBLIC ${headers})
  target_link_libraries(${target} PRIVATE ${parts})
endforeach()
target_link_libraries(pdes PUBLIC tsxlock m)
target_link_libraries(pdes-static PUBLIC tsxlock-static m)

set(exports "${CMAKE_CURRENT_SOURCE_DIR}/pdes.map")
set_target_properties(pdes PROPERTIES
  VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR} LINK_DEPENDS "${exports}")
target_link_options(pdes PRIVATE "LINKER:--version-script=${exports}" LINKER:-Bsymbolic-functions)

if(TSX_HAVE_SIM)
  tsx_add_simulated(pdes-static)

  # For users' twins. An archive has no export list, so its objects are first linked into one,
  # in which every name but the API's is made local.
  set(object "${CMAKE_CURRENT_BINARY_DIR}/pdes-sim.o")
  add_custom_command(OUTPUT "${object}" DEPENDS pdes-static-sim tsx-support-sim VERBATIM
    COMMAND "${CMAKE_LINKER}" -r -o "${object}" --whole-archive $<TARGET_FILE:pdes-static-sim>
            --no-whole-archive $<TARGET_FILE:tsx-support-sim>
    COMMAND "${CMAKE_OBJCOPY}" --wildcard --keep-global-symbol=pdes_* "${object}")
  add_library(pdes-sim STATIC "${object}")
  add_library(tsxlock::pdes-sim ALIAS pdes-sim)
  set_target_properties(pdes-sim PROPERTIES LINKER_LANGUAGE C)
  target_include_directories(pdes-sim PUBLIC ${headers})

  # By name, not by path, so that the installed package holds no path of this machine.
  get_property(optional TARGET pdes-kernel PROPERTY LINK_LIBRARIES)
  list(FILTER optional INCLUDE REGEX "^/")
  list(TRANSFORM optional REPLACE "^.*/lib([^/.]+)[^/]*$" "\\1")
  target_link_libraries(pdes-sim PUBLIC tsxlock-sim m ${JANSSON_LIBRARIES} ${optional})
endif()
