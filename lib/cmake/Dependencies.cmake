# Finds Eigen, and defines dualfield_dependencies: everything else that the library needs, and its
# callers do not.

find_package(Threads REQUIRED)
find_package(Eigen3 NO_MODULE)
find_package(ZLIB)
find_package(LibLZMA)
find_package(LAPACK)
find_package(Boost CONFIG)

# SuiteSparse has its own package from version 7.
find_package(CHOLMOD QUIET CONFIG)
if(TARGET SuiteSparse::CHOLMOD)
  set(cholmod SuiteSparse::CHOLMOD)
else()
  find_path(CHOLMOD_INCLUDE_DIR cholmod.h PATH_SUFFIXES suitesparse)
  find_library(CHOLMOD_LIBRARY cholmod)
  if(CHOLMOD_INCLUDE_DIR)
    set(cholmod ${CHOLMOD_LIBRARY})
  endif()
endif()
find_path(METIS_INCLUDE_DIR metis.h)
find_library(METIS_LIBRARY metis)
find_path(CADICAL_INCLUDE_DIR cadical.hpp PATH_SUFFIXES cadical)
find_library(CADICAL_LIBRARY cadical)
find_path(HIGHWAY_INCLUDE_DIR hwy/highway.h)
find_library(HIGHWAY_LIBRARY hwy)

# One message names all that is missing, since pip and R show only the end of a failed build.
set(missing_names)
set(missing_packages)
macro(need name debian_package)
  if(NOT (${ARGN}))
    list(APPEND missing_names "${name}")
    list(APPEND missing_packages ${debian_package})
  endif()
endmacro()
need("Eigen 3.4 or later" libeigen3-dev Eigen3_FOUND AND Eigen3_VERSION VERSION_GREATER_EQUAL 3.4)
need(zlib zlib1g-dev ZLIB_FOUND)
need(liblzma liblzma-dev LibLZMA_FOUND)
need("BLAS and LAPACK" libopenblas-dev LAPACK_FOUND)
need(Boost.Graph libboost-graph-dev Boost_FOUND)
need(CHOLMOD libsuitesparse-dev cholmod)
need(METIS libmetis-dev METIS_INCLUDE_DIR AND METIS_LIBRARY)
need(CaDiCaL libcadical-dev CADICAL_INCLUDE_DIR AND CADICAL_LIBRARY)
need(Highway libhwy-dev HIGHWAY_INCLUDE_DIR AND HIGHWAY_LIBRARY)
if(missing_names)
  list(JOIN missing_names ", " missing_names)
  list(JOIN missing_packages " " missing_packages)
  message(FATAL_ERROR "dualfield needs the development files of ${missing_names}. On Debian or Ubuntu:\n"
    "  apt install ${missing_packages}")
endif()

add_library(dualfield_dependencies INTERFACE)
target_include_directories(dualfield_dependencies SYSTEM INTERFACE
  ${CHOLMOD_INCLUDE_DIR} ${METIS_INCLUDE_DIR} ${CADICAL_INCLUDE_DIR} ${HIGHWAY_INCLUDE_DIR})
target_link_libraries(dualfield_dependencies INTERFACE
  ${cholmod} ${METIS_LIBRARY} LAPACK::LAPACK Boost::headers ZLIB::ZLIB LibLZMA::LibLZMA
  ${CADICAL_LIBRARY} ${HIGHWAY_LIBRARY} Threads::Threads ${CMAKE_DL_LIBS})
# Debian's CaDiCaL is a static library, which a shared one can take in only if it hides its symbols.
target_link_options(dualfield_dependencies INTERFACE LINKER:--exclude-libs,libcadical.a)
