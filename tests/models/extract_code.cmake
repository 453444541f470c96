# cmake -DPAGE=page.md -DOUTPUT=folder/name.c -P extract_code.cmake
# Joins the page's blocks that open with "```c name.c" into that file.

get_filename_component(name "${OUTPUT}" NAME)
set(opening "```c ${name}\n")
string(LENGTH "${opening}" opening_length)
file(READ "${PAGE}" rest)

set(code "")
string(FIND "${rest}" "${opening}" start)
while(start GREATER_EQUAL 0)
  math(EXPR start "${start} + ${opening_length}")
  string(SUBSTRING "${rest}" ${start} -1 rest)
  string(FIND "${rest}" "```" length)
  string(SUBSTRING "${rest}" 0 ${length} block)
  string(APPEND code "${block}\n")
  string(FIND "${rest}" "${opening}" start)
endwhile()
file(WRITE "${OUTPUT}" "${code}")
