# tsxlock_add_twin(PROGRAM)
# For a program that calls pdes_main(): builds its sources again as PROGRAM-sim, which --htm sim
# runs. Call it in the program's directory once the target is complete, and install the two side
# by side. Does nothing where there can be no simulated machine.
function(tsxlock_add_twin program)
  if(NOT TARGET tsxlock::pdes-sim OR NOT CMAKE_C_COMPILER_ID STREQUAL "GNU"
     OR CMAKE_C_COMPILER_VERSION VERSION_LESS 11)
    message(STATUS "${program} gets no --htm sim: that needs GCC 11 and tsxlock::pdes-sim")
    return()
  endif()

  set(twin ${program}-sim)
  add_executable(${twin})
  foreach(property SOURCES INCLUDE_DIRECTORIES COMPILE_DEFINITIONS COMPILE_OPTIONS COMPILE_FEATURES
                   C_STANDARD CXX_STANDARD LINK_DIRECTORIES LINK_OPTIONS RUNTIME_OUTPUT_DIRECTORY
                   OUTPUT_NAME)
    get_property(value TARGET ${program} PROPERTY ${property})
    if(value AND property STREQUAL "OUTPUT_NAME")
      string(APPEND value -sim)
    endif()
    if(NOT "${value}" STREQUAL "")
      set_property(TARGET ${twin} PROPERTY ${property} "${value}")
    endif()
  endforeach()

  get_property(libraries TARGET ${program} PROPERTY LINK_LIBRARIES)
  list(REMOVE_ITEM libraries tsxlock::pdes tsxlock::tsxlock tsxlock::static)
  target_link_libraries(${twin} PRIVATE tsxlock::pdes-sim ${libraries})
  add_dependencies(${program} ${twin})
endfunction()
