cmake_minimum_required(VERSION 3.25)
project(renewfit VERSION 0.1.0 LANGUAGES C CXX
        DESCRIPTION "Renewal-process count regression for millions of records")

option(RENEWFIT_TESTS "Build the tests" ${PROJECT_IS_TOP_LEVEL})
option(RENEWFIT_BENCHMARKS "Build the benchmarks" ${PROJECT_IS_TOP_LEVEL})
option(RENEWFIT_WERROR "Treat compiler warnings as errors" OFF)
set(RENEWFIT_SANITIZE "" CACHE STRING "Sanitizers to build with, as for -fsanitize")

include(cmake/Targets.cmake)

add_subdirectory(engine)
add_subdirectory(solvers)
add_subdirectory(io)
add_subdirectory(cli)

if(RENEWFIT_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
