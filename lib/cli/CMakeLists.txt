find_package(CLI11 REQUIRED)
find_package(nlohmann_json REQUIRED)

# What dualfield and dualfield-mpi share.
add_library(dualfield_solve_command OBJECT)
add_unit(dualfield_solve_command solve solve* interrupts option_kinds exact_check process)
target_include_directories(dualfield_solve_command PUBLIC ${PROJECT_SOURCE_DIR}/lib)
target_link_libraries(dualfield_solve_command PUBLIC
  dualfield::dualfield CLI11::CLI11 nlohmann_json::nlohmann_json)
if(CMAKE_BUILD_TYPE STREQUAL Release)
  # The programs only parse options and print, which is slow to optimize and quick to run.
  target_compile_options(dualfield_solve_command PUBLIC -Og)
endif()

# Both programs, or the one that can be built.
add_custom_target(dualfield_programs)

# add_program(TARGET NAME PATTERN...)
function(add_program target name)
  add_executable(${target})
  add_unit(${target} ${target} ${ARGN})
  target_link_libraries(${target} PRIVATE dualfield_solve_command)
  add_dependencies(dualfield_programs ${target})
  file(RELATIVE_PATH library_from_program ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR})
  set_target_properties(${target} PROPERTIES
    OUTPUT_NAME ${name} INSTALL_RPATH $ORIGIN/${library_from_program})
endfunction()

add_program(dualfield_program dualfield main fill* map* in_one_process)
install(TARGETS dualfield_program)
