# add_unit(TARGET NAME PATTERN...)
#
# Adds the .cpp files that match, in any subfolder, and that the target does not have yet. They are
# compiled as one unit, because a file alone spends most of its time on the same Eigen and standard
# templates as its neighbours.
function(add_unit target name)
  list(TRANSFORM ARGN APPEND .cpp OUTPUT_VARIABLE patterns)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${patterns})
  get_target_property(taken ${target} SOURCES)
  list(REMOVE_ITEM sources ${taken})
  target_sources(${target} PRIVATE ${sources})
  set_source_files_properties(${sources} PROPERTIES UNITY_GROUP ${name})
  set_target_properties(${target} PROPERTIES
    UNITY_BUILD ${DUALFIELD_UNITY_BUILD} UNITY_BUILD_MODE GROUP)
endfunction()
