find_path(MUMPS_INCLUDE_DIR dmumps_c.h REQUIRED)
find_library(MUMPS_LIBRARY NAMES dmumps_seq REQUIRED)

add_executable(dualfield_benchmarks
  cholmod_peer.cpp
  convergence.cpp
  exact.cpp
  kernels.cpp
  main.cpp
  measure.cpp
  multiscale.cpp
  mumps_peer.cpp
  paper.cpp
  sweep.cpp
)
target_include_directories(dualfield_benchmarks SYSTEM PRIVATE ${MUMPS_INCLUDE_DIR})
target_link_libraries(dualfield_benchmarks PRIVATE dualfield_internals ${MUMPS_LIBRARY})
