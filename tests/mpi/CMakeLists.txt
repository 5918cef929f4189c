# Every rank runs every case. Other numbers of ranks: mpirun -n 8 build/bin/dualfield_mpi_tests
find_program(MPIRUN mpirun REQUIRED)
add_library(dualfield_mpi_cases OBJECT)
add_unit(dualfield_mpi_cases mpi_cases *)
target_include_directories(dualfield_mpi_cases PRIVATE ${PROJECT_SOURCE_DIR}/tests)
target_link_libraries(dualfield_mpi_cases PRIVATE dualfield_headers dualfield_mpi_internals GTest::gmock)
if(NOT DUALFIELD_SANITIZE)
  target_compile_options(dualfield_mpi_cases PRIVATE -O1)
endif()
add_executable(dualfield_mpi_tests
  $<TARGET_OBJECTS:dualfield_internals> $<TARGET_OBJECTS:dualfield_mpi_cases>)
target_link_libraries(dualfield_mpi_tests PRIVATE dualfield_headers dualfield_mpi_internals GTest::gmock)

set(settings OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 OMPI_MCA_rmaps_base_oversubscribe=1
  PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe PRTE_MCA_hwloc_default_binding_policy=none
  OMPI_MCA_hwloc_base_binding_policy=none OMPI_MCA_mpi_yield_when_idle=1 OPENBLAS_NUM_THREADS=1)
foreach(ranks 1 3)
  add_test(NAME Mpi.on_${ranks} COMMAND ${MPIRUN} -n ${ranks} $<TARGET_FILE:dualfield_mpi_tests> --gtest_brief=1)
  set_tests_properties(Mpi.on_${ranks} PROPERTIES COST 40 TIMEOUT 600 ENVIRONMENT "${settings}")
endforeach()
set_tests_properties(Mpi.on_3 PROPERTIES PROCESSORS 2)
if(TARGET on_ranks AND NOT DUALFIELD_SANITIZE)
  add_test(NAME Examples.on_ranks COMMAND ${MPIRUN} -n 2 $<TARGET_FILE:on_ranks>)
  set_tests_properties(Examples.on_ranks PROPERTIES TIMEOUT 600 ENVIRONMENT "${settings}")
endif()
