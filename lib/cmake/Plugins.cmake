# The parts that the library loads on first use, so that a caller of the solvers loads none of Cairo,
# GDAL and HDF5. Without one of the last two, its formats are refused.

if(DUALFIELD_BUILD_PLUGINS)
  find_package(PkgConfig REQUIRED)
  pkg_check_modules(cairo REQUIRED IMPORTED_TARGET GLOBAL cairo)
  pkg_check_modules(gdal IMPORTED_TARGET GLOBAL gdal>=3.5 netcdf hdf5)
  pkg_check_modules(hdf5 IMPORTED_TARGET GLOBAL hdf5)
endif()

# add_plugins(TARGET) builds them with the current folder's flags, whenever the target is built.
function(add_plugins owner)
  foreach(name cairo gdal hdf5)
    if(NOT TARGET PkgConfig::${name})
      continue()
    endif()
    set(plugin ${owner}_${name})
    add_library(${plugin} MODULE)
    add_unit(${plugin} ${name} ${PROJECT_SOURCE_DIR}/lib/plugins/${name}/*)
    target_include_directories(${plugin} PRIVATE ${PROJECT_SOURCE_DIR}/lib)
    target_link_libraries(${plugin} PRIVATE PkgConfig::${name})
    set_target_properties(${plugin} PROPERTIES OUTPUT_NAME dualfield_${name}-${PROJECT_VERSION})
    add_dependencies(${owner} ${plugin})
  endforeach()
endfunction()
