include(GenerateExportHeader)
include(Plugins)

# Tests and benchmarks link these objects, because the shared library hides its internals.
add_library(dualfield_internals OBJECT)
add_unit(dualfield_internals engines gaussian/thin/* gaussian/relaxation/* gaussian/baselines/*
  gaussian/tiled/* gaussian/quadrature/* gaussian/sampled/*)
add_unit(dualfield_internals models gaussian/* spatial/*)
add_unit(dualfield_internals algebra support/* ranks/* graph/* linalg/*)
add_unit(dualfield_internals simd simd/*)
add_unit(dualfield_internals discrete discrete/*)
add_unit(dualfield_internals io io/*)
set(generated ${CMAKE_CURRENT_BINARY_DIR}/include)
set_target_properties(dualfield_internals PROPERTIES POSITION_INDEPENDENT_CODE ON)
target_compile_definitions(dualfield_internals PRIVATE
  dualfield_EXPORTS DUALFIELD_VERSION="${PROJECT_VERSION}")
target_link_libraries(dualfield_internals PUBLIC dualfield_headers)

add_library(dualfield_headers INTERFACE)
target_include_directories(dualfield_headers INTERFACE
  ${PROJECT_SOURCE_DIR}/include ${generated} ${CMAKE_CURRENT_SOURCE_DIR})
target_compile_definitions(dualfield_headers INTERFACE EIGEN_DONT_PARALLELIZE)
target_link_libraries(dualfield_headers INTERFACE Eigen3::Eigen dualfield_dependencies)

add_library(dualfield SHARED $<TARGET_OBJECTS:dualfield_internals>)
add_library(dualfield::dualfield ALIAS dualfield)
generate_export_header(dualfield EXPORT_FILE_NAME ${generated}/dualfield/export.hpp)
set(exports ${CMAKE_CURRENT_SOURCE_DIR}/cmake/exports.map)
# Option and result structs may grow with each minor version, so programs are built again for it.
set_target_properties(dualfield PROPERTIES
  VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR}
  LINK_DEPENDS ${exports})
target_compile_features(dualfield PUBLIC cxx_std_20)
target_include_directories(dualfield PUBLIC
  $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
  $<BUILD_INTERFACE:${generated}>
  $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_link_libraries(dualfield PUBLIC Eigen3::Eigen PRIVATE dualfield_dependencies)
# Idle threads and METIS's imports point into the library, so dlclose must leave it loaded.
target_link_options(dualfield PRIVATE LINKER:--version-script=${exports} LINKER:-z,nodelete)
add_plugins(dualfield)

include(Install)
