set(sources decode.c reader.c tokens.c values.c)
list(TRANSFORM sources PREPEND "${CMAKE_CURRENT_SOURCE_DIR}/")
set(PDES_TEXT_SOURCES ${sources} CACHE INTERNAL "The text reader, for other flavours of libpdes")

add_library(pdes-text OBJECT ${sources})
target_include_directories(pdes-text PUBLIC
  "$<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/pdes/include>")
set_target_properties(pdes-text PROPERTIES POSITION_INDEPENDENT_CODE ON)
tsx_strict(pdes-text)
