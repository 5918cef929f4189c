# `cpack --config build/CPackConfig.cmake` makes one Debian package of the library, its headers
# and the program. It leaves out the component `mpi`.
set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The dualfield project")
set(CPACK_PACKAGE_DESCRIPTION
  "Means and guaranteed variance bounds for sparse Gaussian models, maps with error
bars from gappy data, and MAP assignments for discrete models.")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_DEPENDS "libeigen3-dev (>= 3.4)")
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_INSTALL_CMAKE_PROJECTS ${PROJECT_BINARY_DIR} dualfield Unspecified /)
include(CPack)
