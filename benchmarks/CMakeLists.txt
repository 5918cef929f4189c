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

find_package(nlohmann_json REQUIRED)
add_executable(dualfield_ranks)
add_unit(dualfield_ranks ranks ranks/*)
target_include_directories(dualfield_ranks PRIVATE . ${PROJECT_SOURCE_DIR}/lib ${PROJECT_SOURCE_DIR}/tests)
target_link_libraries(dualfield_ranks PRIVATE dualfield::mpi nlohmann_json::nlohmann_json)
# The libraries must find its stand-ins for MPI's calls.
set_target_properties(dualfield_ranks PROPERTIES ENABLE_EXPORTS ON)

file(GLOB suites CONFIGURE_DEPENDS *.cpp)
list(FILTER suites EXCLUDE REGEX /measure.cpp$)
add_executable(dualfield_benchmarks ${suites})
set_target_properties(dualfield_benchmarks PROPERTIES
  UNITY_BUILD ${DUALFIELD_UNITY_BUILD} UNITY_BUILD_BATCH_SIZE 0)
target_include_directories(dualfield_benchmarks SYSTEM PRIVATE ${MUMPS_INCLUDE_DIR})
target_link_libraries(dualfield_benchmarks PRIVATE dualfield_measure dualfield_internals
  ${MUMPS_LIBRARY})
target_link_options(dualfield_benchmarks PRIVATE LINKER:--export-dynamic-symbol=mkl_serv_intel_cpu_true)
target_include_directories(dualfield_benchmarks PRIVATE ${PROJECT_SOURCE_DIR}/tests)
target_compile_definitions(dualfield_benchmarks PRIVATE
  DUALFIELD_HYPRE="$<TARGET_FILE:dualfield_hypre>"
  DUALFIELD_RANKS="$<TARGET_FILE:dualfield_ranks>"
  DUALFIELD_SCRIPTS="${CMAKE_CURRENT_SOURCE_DIR}"
  DUALFIELD_PROGRAM="$<TARGET_FILE:dualfield_program>")
add_dependencies(dualfield_benchmarks dualfield_hypre dualfield_program dualfield_ranks dualfield_mpi_program)
