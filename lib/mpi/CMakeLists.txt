# The library dualfield::mpi and the program dualfield-mpi, if MPI, PT-Scotch and ScaLAPACK are there.
set(MPI_CXX_SKIP_MPICXX ON)
find_package(MPI QUIET COMPONENTS CXX)
find_path(PTSCOTCH_INCLUDE_DIR ptscotch.h PATH_SUFFIXES scotch)
find_library(PTSCOTCH_LIBRARY ptscotch)
find_library(PTSCOTCH_ERRORS_LIBRARY ptscotcherr)
find_library(SCOTCH_LIBRARY scotch)
if(MPI_CXX_LIBRARIES MATCHES mpich)
  find_library(SCALAPACK_LIBRARY NAMES scalapack-mpich scalapack)
else()
  find_library(SCALAPACK_LIBRARY NAMES scalapack-openmpi scalapack)
endif()
if(NOT (MPI_CXX_FOUND AND PTSCOTCH_INCLUDE_DIR AND PTSCOTCH_LIBRARY AND SCALAPACK_LIBRARY))
  if(DUALFIELD_BUILD_MPI STREQUAL AUTO)
    message(STATUS "dualfield-mpi is left out: it needs MPI, PT-Scotch and ScaLAPACK")
    return()
  endif()
  message(FATAL_ERROR "dualfield-mpi needs the development files of MPI, PT-Scotch 7 and ScaLAPACK. On Debian or Ubuntu:\n"
    "  apt install libopenmpi-dev libptscotch-dev libscalapack-openmpi-dev")
endif()

# Tests link these objects, as they do the core's.
add_library(dualfield_mpi_internals OBJECT)
add_unit(dualfield_mpi_internals mpi communicator handover model partition team*)
set_target_properties(dualfield_mpi_internals PROPERTIES POSITION_INDEPENDENT_CODE ON)
target_include_directories(dualfield_mpi_internals SYSTEM PRIVATE ${PTSCOTCH_INCLUDE_DIR})
# Scotch prints its errors through a library that nothing here names.
target_link_libraries(dualfield_mpi_internals PUBLIC MPI::MPI_CXX ${PTSCOTCH_LIBRARY} ${SCOTCH_LIBRARY} ${SCALAPACK_LIBRARY}
  -Wl,--push-state,--no-as-needed ${PTSCOTCH_ERRORS_LIBRARY} -Wl,--pop-state PRIVATE dualfield_headers)

add_library(dualfield_mpi SHARED)
add_library(dualfield::mpi ALIAS dualfield_mpi)
target_link_libraries(dualfield_mpi PUBLIC dualfield MPI::MPI_CXX PRIVATE dualfield_mpi_internals)
target_link_options(dualfield_mpi PRIVATE LINKER:--version-script=${PROJECT_SOURCE_DIR}/lib/cmake/exports.map)
set_target_properties(dualfield_mpi PROPERTIES EXPORT_NAME mpi INSTALL_RPATH $ORIGIN
  VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})

# A component of its own, so that the core's package never depends on MPI.
install(TARGETS dualfield_mpi EXPORT dualfieldMpiTargets LIBRARY COMPONENT mpi NAMELINK_COMPONENT mpi)
install(EXPORT dualfieldMpiTargets NAMESPACE dualfield:: DESTINATION ${CMAKE_INSTALL_LIBDIR}/cmake/dualfield COMPONENT mpi)

if(TARGET dualfield_solve_command)
  add_program(dualfield_mpi_program dualfield-mpi program/*)
  target_link_libraries(dualfield_mpi_program PRIVATE dualfield::mpi)
  install(TARGETS dualfield_mpi_program COMPONENT mpi)
endif()
