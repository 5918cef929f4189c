find_package(CLI11 REQUIRED)
find_package(nlohmann_json REQUIRED)

add_executable(dualfield_program)
add_unit(dualfield_program program *)
target_include_directories(dualfield_program PRIVATE ${PROJECT_SOURCE_DIR}/lib)
target_link_libraries(dualfield_program PRIVATE
  dualfield::dualfield CLI11::CLI11 nlohmann_json::nlohmann_json)

if(CMAKE_BUILD_TYPE STREQUAL Release)
  # The program only parses options and prints, which is slow to optimize and quick to run.
  target_compile_options(dualfield_program PRIVATE -Og)
endif()

file(RELATIVE_PATH library_from_program ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR})
set_target_properties(dualfield_program PROPERTIES
  OUTPUT_NAME dualfield INSTALL_RPATH $ORIGIN/${library_from_program})
install(TARGETS dualfield_program)
