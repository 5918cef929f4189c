find_path(MUMPS_INCLUDE_DIR dmumps_c.h REQUIRED)
find_library(MUMPS_LIBRARY NAMES dmumps_seq REQUIRED)
find_path(HYPRE_INCLUDE_DIR HYPRE.h PATH_SUFFIXES hypre REQUIRED)
find_library(HYPRE_LIBRARY HYPRE REQUIRED)
set(MPI_CXX_SKIP_MPICXX ON)
find_package(MPI REQUIRED COMPONENTS CXX)

add_library(dualfield_measure OBJECT measure.cpp)
target_include_directories(dualfield_measure PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(dualfield_measure PUBLIC dualfield_internals)

add_executable(dualfield_hypre hypre/main.cpp)
target_include_directories(dualfield_hypre SYSTEM PRIVATE ${HYPRE_INCLUDE_DIR})
target_link_libraries(dualfield_hypre PRIVATE dualfield_measure dualfield_internals
  ${HYPRE_LIBRARY} MPI::MPI_CXX)

file(GLOB suites CONFIGURE_DEPENDS *.cpp)
list(FILTER suites EXCLUDE REGEX /measure.cpp$)
add_executable(dualfield_benchmarks ${suites})
set_target_properties(dualfield_benchmarks PROPERTIES
  UNITY_BUILD ${DUALFIELD_UNITY_BUILD} UNITY_BUILD_BATCH_SIZE 0)
target_include_directories(dualfield_benchmarks SYSTEM PRIVATE ${MUMPS_INCLUDE_DIR})
target_link_libraries(dualfield_benchmarks PRIVATE dualfield_measure dualfield_internals
  ${MUMPS_LIBRARY})
target_include_directories(dualfield_benchmarks PRIVATE ${PROJECT_SOURCE_DIR}/tests)
target_compile_definitions(dualfield_benchmarks PRIVATE
  DUALFIELD_HYPRE="$<TARGET_FILE:dualfield_hypre>"
  DUALFIELD_SCRIPTS="${CMAKE_CURRENT_SOURCE_DIR}"
  DUALFIELD_PROGRAM="$<TARGET_FILE:dualfield_program>")
add_dependencies(dualfield_benchmarks dualfield_hypre dualfield_program)
