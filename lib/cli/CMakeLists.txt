find_package(CLI11 REQUIRED)
find_package(nlohmann_json REQUIRED)

add_executable(dualfield_program
  arguments.cpp
  exact_check.cpp
  fill.cpp
  fill_options.cpp
  fill_report.cpp
  load_model.cpp
  main.cpp
  map.cpp
  map_options.cpp
  option_kinds.cpp
  solve.cpp
  solve_options.cpp
  solve_report.cpp
)
target_include_directories(dualfield_program PRIVATE ${PROJECT_SOURCE_DIR}/lib)
target_link_libraries(dualfield_program PRIVATE
  dualfield::dualfield CLI11::CLI11 nlohmann_json::nlohmann_json)

if(CMAKE_BUILD_TYPE STREQUAL Release)
  # The program only parses options and prints, which is slow to optimize and quick to run.
  target_compile_options(dualfield_program PRIVATE -O1)
endif()

file(RELATIVE_PATH library_from_program ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR})
set_target_properties(dualfield_program PROPERTIES
  OUTPUT_NAME dualfield INSTALL_RPATH $ORIGIN/${library_from_program})
install(TARGETS dualfield_program)
