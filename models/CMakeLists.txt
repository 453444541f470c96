find_package(EXPAT REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS */*.c)

# The models see only the public headers, as a user's model would.
add_library(tsx-models STATIC ${sources})
target_include_directories(tsx-models PUBLIC .)
target_link_libraries(tsx-models PUBLIC pdes-static EXPAT::EXPAT)

# Static, since loading shared libraries would be much of a short run.
add_executable(tsx-pdes main.c)
target_link_libraries(tsx-pdes PRIVATE tsx-models)
tsx_strict(tsx-models tsx-pdes)
tsx_transactional(tsx-models)
tsx_add_simulated(tsx-pdes)
