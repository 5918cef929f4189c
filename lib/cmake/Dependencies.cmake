# Defines dualfield_dependencies: everything that the library needs and its callers do not.

find_package(Threads REQUIRED)
find_package(ZLIB REQUIRED)
find_package(LibLZMA REQUIRED)
find_package(LAPACK REQUIRED)
find_package(Boost REQUIRED CONFIG)

# SuiteSparse has its own package from version 7.
find_package(CHOLMOD QUIET CONFIG)
if(TARGET SuiteSparse::CHOLMOD)
  set(cholmod SuiteSparse::CHOLMOD)
else()
  find_path(CHOLMOD_INCLUDE_DIR cholmod.h PATH_SUFFIXES suitesparse REQUIRED)
  find_library(CHOLMOD_LIBRARY cholmod REQUIRED)
  set(cholmod ${CHOLMOD_LIBRARY})
endif()
find_path(METIS_INCLUDE_DIR metis.h REQUIRED)
find_library(METIS_LIBRARY metis REQUIRED)

add_library(dualfield_dependencies INTERFACE)
target_include_directories(dualfield_dependencies SYSTEM INTERFACE
  ${CHOLMOD_INCLUDE_DIR} ${METIS_INCLUDE_DIR})
target_link_libraries(dualfield_dependencies INTERFACE
  ${cholmod} ${METIS_LIBRARY} LAPACK::LAPACK Boost::headers ZLIB::ZLIB LibLZMA::LibLZMA
  Threads::Threads ${CMAKE_DL_LIBS})
