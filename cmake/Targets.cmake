# Settings that every target of the project shares.

add_compile_definitions(_GNU_SOURCE TSX_VERSION_STRING="${PROJECT_VERSION}")

# No fused multiply-add: a digest must not depend on the processor that computed it.
add_compile_options(-Wall -Wextra -ffp-contract=off $<$<BOOL:${TSX_WERROR}>:-Werror>)

# A lazily bound symbol would fault, and so abort, in every transaction that calls it.
add_link_options(LINKER:-z,now)

# The stricter warnings that source, unlike tests, must pass.
function(tsx_strict)
  foreach(target IN LISTS ARGN)
    target_compile_options(${target} PRIVATE
      -Wconversion -Wshadow -Wstrict-prototypes -Wmissing-prototypes -Wold-style-definition
      -Wcast-qual -Wwrite-strings -Wformat=2 -Wundef -Wvla)
  endforeach()
endfunction()
