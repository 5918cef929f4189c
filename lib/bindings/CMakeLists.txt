# What the Python and R packages share. Like the program, it uses the public API alone.

add_library(dualfield_bindings STATIC)
add_unit(dualfield_bindings bindings *)
set_target_properties(dualfield_bindings PROPERTIES
  POSITION_INDEPENDENT_CODE ON ARCHIVE_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib)
target_include_directories(dualfield_bindings PUBLIC ${PROJECT_SOURCE_DIR}/lib)
target_link_libraries(dualfield_bindings PRIVATE dualfield::dualfield)
if(CMAKE_BUILD_TYPE STREQUAL Release)
  # It only copies, and this takes half as long to compile.
  target_compile_options(dualfield_bindings PRIVATE -O1)
endif()
