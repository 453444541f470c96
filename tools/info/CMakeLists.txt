add_executable(tsx-info diagnosis.c facts.c main.c)
target_include_directories(tsx-info PRIVATE "${PROJECT_SOURCE_DIR}/libtsxlock/src")
target_link_libraries(tsx-info PRIVATE tsx-counters tsx-describe tsx-support tsxlock-static)
tsx_strict(tsx-info)
