find_package(GTest REQUIRED CONFIG)
find_package(nlohmann_json REQUIRED)
find_package(PNG REQUIRED)
find_library(GLPK_LIBRARY glpk REQUIRED)
find_library(SUITESPARSE_CONFIG_LIBRARY suitesparseconfig REQUIRED)
include(GoogleTest)

set(test_libraries GTest::gmock GTest::gtest_main nlohmann_json::nlohmann_json ${GLPK_LIBRARY}
  ${SUITESPARSE_CONFIG_LIBRARY} PNG::PNG)
add_library(dualfield_cases OBJECT)
add_unit(dualfield_cases gaussian gaussian/*_test helpers/*)
add_unit(dualfield_cases spatial spatial/*_test linalg/*_test)
add_unit(dualfield_cases soak soak/*)
add_unit(dualfield_cases others *_test)
target_include_directories(dualfield_cases PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
target_compile_definitions(dualfield_cases PRIVATE
  DUALFIELD_SEEDS="${CMAKE_CURRENT_SOURCE_DIR}/fuzz/seeds"
  DUALFIELD_RELEASED="${CMAKE_CURRENT_SOURCE_DIR}/compatibility/0.1"
  DUALFIELD_OPENMP_BLAS="/usr/lib/${CMAKE_LIBRARY_ARCHITECTURE}/openblas-openmp")
target_link_libraries(dualfield_cases PRIVATE dualfield_headers ${test_libraries})
if(NOT DUALFIELD_SANITIZE)
  # Test code takes longer to optimize than to run.
  target_compile_options(dualfield_cases PRIVATE -O1)
endif()

# The library comes first, so that its optimized copy of each shared template is the one kept.
add_executable(dualfield_tests $<TARGET_OBJECTS:dualfield_internals> $<TARGET_OBJECTS:dualfield_cases>)
target_link_libraries(dualfield_tests PRIVATE dualfield_headers ${test_libraries})
set_target_properties(dualfield_tests PROPERTIES
  RUNTIME_OUTPUT_DIRECTORY $<TARGET_FILE_DIR:dualfield_program>)
add_dependencies(dualfield_tests dualfield_program)

# The sanitizers leave out claims that hold only at full size, whose code smaller tests reach too.
# They cannot start under ulimit -v.
string(JOIN : unsanitized_tests *.Slow* *Dense*bcsstk18 *.SolvesThePapersChain*
  Decompose.ASweepIsLinear* *Ulimit*)
gtest_discover_tests(dualfield_tests TEST_FILTER -${unsanitized_tests} NO_PRETTY_VALUES DISCOVERY_TIMEOUT 60)
gtest_discover_tests(dualfield_tests TEST_FILTER ${unsanitized_tests} NO_PRETTY_VALUES DISCOVERY_TIMEOUT 60
  PROPERTIES LABELS slow COST 10)
if(DUALFIELD_SANITIZED_TESTS)
  add_subdirectory(sanitized)
  set(thread_sanitizer -fsanitize=thread)
endif()

if(TARGET dualfield_mpi_program)
  add_dependencies(dualfield_tests dualfield_mpi_program)
  add_subdirectory(mpi)
endif()

function(add_script_test name script)
  add_test(NAME ${name} COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/${script}
    ${PROJECT_SOURCE_DIR} ${PROJECT_BINARY_DIR} ${ARGN})
  set_tests_properties(${name} PROPERTIES
    LABELS slow COST 100 SKIP_RETURN_CODE 77 ENVIRONMENT CXX=${CMAKE_CXX_COMPILER})
endfunction()
add_script_test(Package.fetched package/fetched.sh ${thread_sanitizer})
add_script_test(Package.installed package/installed.sh)
add_script_test(Released.ExamplesBuildAndRun compatibility/examples.sh f0a92df)
if(TARGET dualfield_bindings AND NOT DUALFIELD_SANITIZE)
  add_script_test(R.check r/check.sh)
endif()
if(TARGET dualfield_python AND NOT DUALFIELD_SANITIZE)
  get_directory_property(python DIRECTORY ${PROJECT_SOURCE_DIR}/lib/python DEFINITION Python_EXECUTABLE)
  add_test(NAME Python.pytest COMMAND ${python} -m pytest -q WORKING_DIRECTORY ${PROJECT_SOURCE_DIR})
  set_tests_properties(Python.pytest PROPERTIES
    COST 30 TIMEOUT 600 ENVIRONMENT PYTHONPATH=${PROJECT_BINARY_DIR}/python)
endif()
if(DUALFIELD_BUILD_EXAMPLES AND NOT DUALFIELD_SANITIZE)
  foreach(example fill_image membrane_and_plate smooth_districts space_time update_in_a_loop)
    add_test(NAME Examples.${example} COMMAND ${example})
  endforeach()
endif()
