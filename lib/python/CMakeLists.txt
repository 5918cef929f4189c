# The Python package. pip installs the component `python`. A plain build leaves the package ready
# to import from its folder `python`.

find_package(Python 3.11 COMPONENTS Interpreter Development.Module)
if(NOT Python_FOUND)
  message(FATAL_ERROR "dualfield needs Python 3.11 or later with its headers. On Debian or Ubuntu:\n"
    "  apt install python3-dev")
endif()
execute_process(COMMAND ${Python_EXECUTABLE} -m nanobind --cmake_dir
  OUTPUT_VARIABLE nanobind_ROOT OUTPUT_STRIP_TRAILING_WHITESPACE)
find_package(nanobind REQUIRED CONFIG)

set(package ${PROJECT_BINARY_DIR}/python/dualfield)
nanobind_add_module(dualfield_python NB_STATIC NB_SUPPRESS_WARNINGS NB_DOMAIN dualfield core.cpp)
# nanobind's own sources are not held to our warnings.
target_compile_options(nanobind-static PRIVATE -Wno-shadow)
target_link_libraries(dualfield_python PRIVATE dualfield_bindings)
target_link_options(dualfield_python PRIVATE LINKER:--exclude-libs,ALL)
set_target_properties(dualfield_python PROPERTIES
  OUTPUT_NAME _core LIBRARY_OUTPUT_DIRECTORY ${package} INSTALL_RPATH $ORIGIN)

file(GLOB modules CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}/dualfield dualfield/*.py)
file(MAKE_DIRECTORY ${package})
foreach(module ${modules})
  file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/dualfield/${module} ${package}/${module} SYMBOLIC)
endforeach()

# A wheel holds no links, so the library takes the name by which it is loaded.
install(TARGETS dualfield_python LIBRARY DESTINATION dualfield COMPONENT python EXCLUDE_FROM_ALL)
install(PROGRAMS $<TARGET_FILE:dualfield> RENAME $<TARGET_SONAME_FILE_NAME:dualfield>
  DESTINATION dualfield COMPONENT python EXCLUDE_FROM_ALL)
