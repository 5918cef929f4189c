# A user's project. It takes dualfield from a git URL if it is given one, or else as installed.
cmake_minimum_required(VERSION 3.22)
project(caller CXX)

if(DUALFIELD_URL)
  include(FetchContent)
  FetchContent_Declare(dualfield GIT_REPOSITORY ${DUALFIELD_URL} GIT_TAG main)
  FetchContent_MakeAvailable(dualfield)
else()
  find_package(dualfield 0.1 REQUIRED)
endif()

foreach(program caller threads)
  add_executable(${program} ${program}.cpp)
  target_link_libraries(${program} PRIVATE dualfield::dualfield)
endforeach()

if(MPI_EXAMPLE)
  find_package(dualfield REQUIRED COMPONENTS mpi)
  add_executable(on_ranks ${MPI_EXAMPLE})
  target_link_libraries(on_ranks PRIVATE dualfield::mpi)
endif()
