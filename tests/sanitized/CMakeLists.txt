# The library and the program again, under AddressSanitizer and UndefinedBehaviorSanitizer, with
# their assertions on. The tests' own code is not compiled again: it is linked to these copies.

# Clang builds this folder, because it instruments Eigen's templates in half of GCC's time.
find_program(CLANG_COMPILER clang++ REQUIRED)
set(CMAKE_CXX_COMPILER ${CLANG_COMPILER})
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
set(CMAKE_LIBRARY_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
add_compile_options(${address_sanitizers} -O0 -UNDEBUG)
add_link_options(${address_sanitizers} $<$<STREQUAL:$<TARGET_PROPERTY:TYPE>,EXECUTABLE>:-no-pie>)
# Under the sanitizer Eigen would align memory by hand, and the tests would free it wrongly.
add_compile_definitions(_GLIBCXX_ASSERTIONS EIGEN_MALLOC_ALREADY_ALIGNED=1)

set(lib ${PROJECT_SOURCE_DIR}/lib)
add_library(sanitized_internals OBJECT)
add_unit(sanitized_internals graph ${lib}/support/* ${lib}/ranks/* ${lib}/graph/* ${lib}/discrete/* ${lib}/io/*)
add_unit(sanitized_internals simd ${lib}/simd/*)
# Unoptimized, every operation on a vector would be a few instrumented copies.
set_source_files_properties(${lib}/simd/targets.cpp PROPERTIES COMPILE_OPTIONS -O1)
add_unit(sanitized_internals numeric ${lib}/linalg/* ${lib}/gaussian/* ${lib}/spatial/*)
target_compile_definitions(sanitized_internals PRIVATE
  $<TARGET_PROPERTY:dualfield_internals,COMPILE_DEFINITIONS>)
target_link_libraries(sanitized_internals PUBLIC dualfield_headers)

add_executable(sanitized_program)
add_unit(sanitized_program program ${lib}/cli/*)
set_target_properties(sanitized_program PROPERTIES OUTPUT_NAME dualfield)
target_link_libraries(sanitized_program PRIVATE sanitized_internals)
add_plugins(sanitized_program)

# The library comes first, so that its instrumented copy of each shared template is the one kept.
add_executable(sanitized_tests $<TARGET_OBJECTS:sanitized_internals> $<TARGET_OBJECTS:dualfield_cases>)
target_link_libraries(sanitized_tests PRIVATE dualfield_headers ${test_libraries})
add_dependencies(sanitized_tests sanitized_program)

# A sanitized process is slow to start, so each runs many tests. Keeping a whole stack for each
# allocation is slow too. Up to LLVM 16, the leak check guesses where a module's thread-local
# storage lies, and crashes on a wrong guess. Without guessing it finds that through the loader.
set(settings DUALFIELD_SMALL_TESTS=1 OPENBLAS_NUM_THREADS=1
  ASAN_OPTIONS=malloc_context_size=4:intercept_tls_get_addr=0
  LSAN_OPTIONS=suppressions=${CMAKE_CURRENT_SOURCE_DIR}/leaks.txt:print_suppressions=0)
foreach(shard RANGE 5)
  add_test(NAME Sanitized.${shard} COMMAND sanitized_tests --gtest_brief=1 --gtest_filter=-${unsanitized_tests})
  set_tests_properties(Sanitized.${shard} PROPERTIES COST 50 ENVIRONMENT
    "${settings};GTEST_TOTAL_SHARDS=6;GTEST_SHARD_INDEX=${shard}")
endforeach()
