find_package(GTest REQUIRED)
find_package(rapidcheck REQUIRED)
include(GoogleTest)

add_library(renewfit_test_support STATIC)
renewfit_add_sources(renewfit_test_support ${CMAKE_CURRENT_SOURCE_DIR}/support)
target_include_directories(renewfit_test_support PUBLIC ${PROJECT_SOURCE_DIR})
target_link_libraries(renewfit_test_support PUBLIC renewfit_engine GTest::gmock GTest::gtest)
target_compile_definitions(renewfit_test_support PRIVATE
  RENEWFIT_SOURCE_DIR="${PROJECT_SOURCE_DIR}" RENEWFIT_PROGRAM="${PROJECT_BINARY_DIR}/renewfit")

# For another processor, one program that needs only the engine's dependencies. It has the tests
# that run on every vector target, those of the formula's operations, and the kernels of io.
if(RENEWFIT_KERNELS_ONLY)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/io/*_simd.cpp)
  set_source_files_properties(${sources} PROPERTIES COMPILE_OPTIONS -O3)
  file(GLOB_RECURSE tests CONFIGURE_DEPENDS engine/*.cpp io/*.cpp)
  foreach(test IN LISTS tests)
    file(STRINGS ${test} uses REGEX "OnEveryTarget\\(|^TEST\\(Program,")
    if(uses)
      list(APPEND sources ${test})
    endif()
  endforeach()
  add_executable(test_kernels ${sources})
  set_target_properties(test_kernels PROPERTIES UNITY_BUILD OFF)
  target_link_libraries(test_kernels PRIVATE renewfit_test_support rapidcheck GTest::gtest_main)
  target_compile_options(test_kernels PRIVATE -O1)
  gtest_discover_tests(test_kernels DISCOVERY_MODE PRE_TEST DISCOVERY_TIMEOUT 60
                       PROPERTIES ENVIRONMENT RC_PARAMS=seed=1)
  return()
endif()

# One test program per topic: tests/engine/curves builds test_engine_curves, and so on.
file(GLOB topics CONFIGURE_DEPENDS LIST_DIRECTORIES true RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}
     engine/* solvers/* bindings/* io/* cli/*)
if(NOT RENEWFIT_MPI)
  list(REMOVE_ITEM topics cli/ranks)
endif()
foreach(topic IN LISTS topics)
  string(REPLACE "/" "_" name "test_${topic}")
  string(REGEX MATCH "^[a-z]+" layer ${topic})
  add_executable(${name})
  renewfit_add_sources(${name} ${CMAKE_CURRENT_SOURCE_DIR}/${topic})
  if(layer STREQUAL "cli" OR topic STREQUAL "io/table")  # That one loads the program's plug-in.
    add_dependencies(${name} renewfit)
  endif()
  if(layer MATCHES "cli|io")
    set(layer tables)
  elseif(layer STREQUAL "bindings")
    set(layer library)
  endif()
  target_link_libraries(${name} PRIVATE
    renewfit_test_support renewfit_${layer} rapidcheck GTest::gtest_main)
  target_compile_options(${name} PRIVATE -O1)
  set(environment RC_PARAMS=seed=1)
  if(topic STREQUAL "cli/ranks")
    set(environment ASAN_OPTIONS=detect_leaks=0)  # Open MPI leaks, from modules that it unloads.
  endif()
  gtest_discover_tests(${name} DISCOVERY_MODE PRE_TEST DISCOVERY_TIMEOUT 60
                       PROPERTIES ENVIRONMENT ${environment})
endforeach()

# Each tests/scripts/NAME_test.sh is one test.
file(GLOB scripts CONFIGURE_DEPENDS scripts/*_test.sh)
foreach(script IN LISTS scripts)
  cmake_path(GET script STEM name)
  add_test(NAME Scripts.${name} COMMAND ${script} WORKING_DIRECTORY ${PROJECT_SOURCE_DIR})
  set_tests_properties(Scripts.${name} PROPERTIES ENVIRONMENT RENEWFIT=${PROJECT_BINARY_DIR}/renewfit)
endforeach()

# The manual's example of a new family is compiled as it stands.
set(page ${PROJECT_SOURCE_DIR}/docs/architecture.md)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${page})
file(READ ${page} text)
string(REGEX MATCH "```cpp\n([^`]*)```" example "${text}")
file(CONFIGURE OUTPUT manual_family.cpp CONTENT "${CMAKE_MATCH_1}" @ONLY)
target_sources(test_engine_waits PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/manual_family.cpp)

# One program per benchmark: tests/bench/curves.cpp builds bench_curves, and so on.
if(RENEWFIT_BENCHMARKS)
  find_package(benchmark REQUIRED)
  add_custom_target(benchmarks)
  file(GLOB benchmarks CONFIGURE_DEPENDS bench/*.cpp)
  foreach(source IN LISTS benchmarks)
    cmake_path(GET source STEM name)
    add_executable(bench_${name} EXCLUDE_FROM_ALL ${source})
    set_target_properties(bench_${name} PROPERTIES UNITY_BUILD OFF)
    target_link_libraries(bench_${name} PRIVATE renewfit_tables benchmark::benchmark_main)
    add_dependencies(benchmarks bench_${name})
  endforeach()
endif()

# One libFuzzer program per parser: tests/fuzz/csv.cpp builds fuzz_csv. Only the fuzz preset can
# link them; elsewhere they are object files, so that the linter sees them.
file(GLOB fuzzers CONFIGURE_DEPENDS fuzz/*.cpp)
foreach(source IN LISTS fuzzers)
  cmake_path(GET source STEM name)
  if(RENEWFIT_SANITIZE MATCHES "fuzzer")
    add_executable(fuzz_${name} ${source})
    target_link_options(fuzz_${name} PRIVATE -fsanitize=fuzzer)
  else()
    add_library(fuzz_${name} OBJECT EXCLUDE_FROM_ALL ${source})
  endif()
  set_target_properties(fuzz_${name} PROPERTIES UNITY_BUILD OFF)
  target_link_libraries(fuzz_${name} PRIVATE renewfit_tables)
endforeach()
