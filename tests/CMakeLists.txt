find_package(GTest REQUIRED CONFIG)
find_package(nlohmann_json REQUIRED)
find_library(GLPK_LIBRARY glpk REQUIRED)
find_library(SUITESPARSE_CONFIG_LIBRARY suitesparseconfig REQUIRED)
include(GoogleTest)

add_executable(dualfield_tests)
add_unit(dualfield_tests helpers helpers/*)
add_unit(dualfield_tests gaussian gaussian/*_test)
add_unit(dualfield_tests spatial spatial/*_test linalg/*_test)
add_unit(dualfield_tests discrete discrete/*_test graph/*_test)
add_unit(dualfield_tests others *_test)
target_include_directories(dualfield_tests PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
target_compile_definitions(dualfield_tests PRIVATE DUALFIELD_PROGRAM="$<TARGET_FILE:dualfield_program>"
  DUALFIELD_SEEDS="${CMAKE_CURRENT_SOURCE_DIR}/fuzz/seeds"
  DUALFIELD_OPENMP_BLAS="/usr/lib/${CMAKE_LIBRARY_ARCHITECTURE}/openblas-openmp")
target_link_libraries(dualfield_tests PRIVATE dualfield_internals GTest::gmock GTest::gtest_main
  nlohmann_json::nlohmann_json ${GLPK_LIBRARY} ${SUITESPARSE_CONFIG_LIBRARY})
add_dependencies(dualfield_tests dualfield_program)
if(NOT DUALFIELD_SANITIZE)
  # Test code takes longer to optimize than to run.
  target_compile_options(dualfield_tests PRIVATE -O1)
endif()

# The sanitizers leave these out, because they take too long without optimization.
string(JOIN : slow_tests *.Slow* *Dense*bcsstk18 *.SolvesThePapersChain* Decompose.ASweepIsLinear*
  *KeepsTheInvariants/unwound *KeepsTheInvariants/trees_with_extra_edges)
gtest_discover_tests(dualfield_tests TEST_FILTER -${slow_tests} NO_PRETTY_VALUES DISCOVERY_TIMEOUT 60)
gtest_discover_tests(dualfield_tests TEST_FILTER ${slow_tests} NO_PRETTY_VALUES DISCOVERY_TIMEOUT 60
  PROPERTIES LABELS slow)

foreach(way installed fetched)
  add_test(NAME Package.${way} COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/package/${way}.sh
    ${PROJECT_SOURCE_DIR} ${PROJECT_BINARY_DIR})
  set_tests_properties(Package.${way} PROPERTIES
    LABELS slow COST 100 ENVIRONMENT CXX=${CMAKE_CXX_COMPILER})
endforeach()
if(DUALFIELD_BUILD_EXAMPLES AND NOT DUALFIELD_SANITIZE)
  foreach(example fill_image membrane_and_plate smooth_districts update_in_a_loop)
    add_test(NAME Examples.${example} COMMAND ${example})
  endforeach()
endif()
