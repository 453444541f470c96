if(TSX_WITH_PAPI AND PAPI_FOUND)
  find_library(TSX_SDE_LIBRARY sde HINTS ${PAPI_LIBRARY_DIRS}) # PAPI 7 and later
endif()

# The profile library proper, shared and static.
add_library(tsxlock-profile-objects OBJECT document.c locks.c profile.c sites.c)
target_link_libraries(tsxlock-profile-objects PRIVATE tsx-describe)
target_compile_options(tsxlock-profile-objects PRIVATE -fno-lto) # for tsx_seal()
set(libraries ${JANSSON_LIBRARIES})
set(static_libraries ${JANSSON_STATIC_LIBRARIES})
if(TSX_WITH_PAPI AND PAPI_FOUND AND TSX_SDE_LIBRARY)
  target_sources(tsxlock-profile-objects PRIVATE events.c)
  target_compile_definitions(tsxlock-profile-objects PRIVATE TSX_HAVE_SDE)
  target_include_directories(tsxlock-profile-objects SYSTEM PRIVATE ${PAPI_INCLUDE_DIRS})
  list(APPEND libraries sde)
  list(APPEND static_libraries sde ${CMAKE_DL_LIBS})
endif()
if(TSX_HAVE_LIBDW)
  pkg_check_modules(LIBDW libdw) # for what a static link of it needs
  list(APPEND libraries "${TSX_LIBDW_LIBRARY}" ${CMAKE_DL_LIBS})
  list(APPEND static_libraries dw ${LIBDW_STATIC_LIBRARIES} ${CMAKE_DL_LIBS})
endif()
list(TRANSFORM static_libraries PREPEND -l OUTPUT_VARIABLE flags)
list(JOIN flags " " flags)
set(TSXLOCK_PROFILE_PRIVATE_LIBS "${flags}" CACHE INTERNAL "What a static link of the profile needs")

set(objects $<TARGET_OBJECTS:tsxlock-profile-objects> $<TARGET_OBJECTS:tsx-describe>
            $<TARGET_OBJECTS:tsx-place> $<TARGET_OBJECTS:tsx-debug-info>
            $<TARGET_OBJECTS:tsx-call-stack>)
set(exports "${CMAKE_CURRENT_SOURCE_DIR}/profile.map")
set(directories ${JANSSON_LIBRARY_DIRS} ${PAPI_LIBRARY_DIRS} ${LIBDW_LIBRARY_DIRS})

add_library(tsxlock-profile-core SHARED ${objects})
target_link_libraries(tsxlock-profile-core PUBLIC tsxlock PRIVATE tsx-machine ${libraries})
target_link_directories(tsxlock-profile-core PRIVATE ${directories})
# Never unloaded: the locks and PAPI call back into it.
target_link_options(tsxlock-profile-core PRIVATE
  "LINKER:--version-script=${exports}" LINKER:-z,nodelete)
set_target_properties(tsxlock-profile-core PROPERTIES EXPORT_NAME profile-core
  VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR} LINK_DEPENDS "${exports}")

# What users link: the same behind an anchor, which the linker is told to ask for (see anchor.c).
add_library(tsxlock-profile STATIC anchor.c)
target_link_libraries(tsxlock-profile PUBLIC tsxlock-profile-core)
target_link_options(tsxlock-profile INTERFACE LINKER:-u,tsx_profile_anchor)
set_target_properties(tsxlock-profile PROPERTIES
  EXPORT_NAME profile OUTPUT_NAME tsxlock-profile-anchor)

add_library(tsxlock-profile-unsealed STATIC EXCLUDE_FROM_ALL ${objects})
tsx_seal(tsxlock-profile-static tsxlock-profile-unsealed
  EXPORTS tsx_profile_start tsx_profile_write USES tsx-machine tsx-sim-settings tsx-support)
target_link_libraries(tsxlock-profile-static PUBLIC tsxlock-static PRIVATE ${static_libraries})
target_link_directories(tsxlock-profile-static INTERFACE ${directories})
target_link_options(tsxlock-profile-static INTERFACE LINKER:-u,tsx_profile_start)
set_target_properties(tsxlock-profile-static PROPERTIES
  EXPORT_NAME profile-static OUTPUT_NAME tsxlock-profile-core)

configure_file(libtsxlock-profile.ld "${CMAKE_ARCHIVE_OUTPUT_DIRECTORY}/libtsxlock-profile.a"
               COPYONLY)

add_library(tsxlock::profile ALIAS tsxlock-profile)
add_library(tsxlock::profile-static ALIAS tsxlock-profile-static)
set_target_properties(tsxlock-profile-objects tsxlock-profile PROPERTIES
  POSITION_INDEPENDENT_CODE ON)
tsx_strict(tsxlock-profile-objects tsxlock-profile)
