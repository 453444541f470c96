add_executable(tsx-info diagnosis.c facts.c main.c)
target_link_libraries(tsx-info PRIVATE tsx-counters tsx-describe tsx-support tsxlock-static)
tsx_strict(tsx-info)
tsx_transactional(tsx-info)
