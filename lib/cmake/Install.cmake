include(CMakePackageConfigHelpers)

set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/dualfield)
install(TARGETS dualfield EXPORT dualfieldTargets)
foreach(plugin dualfield_cairo dualfield_gdal dualfield_hdf5)
  if(TARGET ${plugin})
    install(TARGETS ${plugin} LIBRARY DESTINATION ${CMAKE_INSTALL_LIBDIR})
  endif()
endforeach()
install(DIRECTORY ${PROJECT_SOURCE_DIR}/include/ ${generated}/ TYPE INCLUDE)
install(EXPORT dualfieldTargets NAMESPACE dualfield:: DESTINATION ${package_folder})

write_basic_package_version_file(dualfieldConfigVersion.cmake COMPATIBILITY SameMajorVersion)
install(FILES ${CMAKE_CURRENT_LIST_DIR}/dualfieldConfig.cmake
  ${CMAKE_CURRENT_BINARY_DIR}/dualfieldConfigVersion.cmake DESTINATION ${package_folder})

# Paths are relative to the file itself, so that `cmake --install --prefix` works.
file(RELATIVE_PATH include_from_pkgconfig
  ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig ${CMAKE_INSTALL_FULL_INCLUDEDIR})
configure_file(${CMAKE_CURRENT_LIST_DIR}/dualfield.pc.in dualfield.pc @ONLY)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/dualfield.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
