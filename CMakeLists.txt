cmake_minimum_required(VERSION 3.25)
project(renewfit VERSION 0.1.0 LANGUAGES C CXX
        DESCRIPTION "Renewal-process count regression for millions of records")

option(RENEWFIT_CLI "Build the program, and not only the library" ${PROJECT_IS_TOP_LEVEL})
option(RENEWFIT_MPI "Let the program run under mpirun and srun" ON)
option(RENEWFIT_INSTALL "Add the rules to install and to package" ${PROJECT_IS_TOP_LEVEL})
option(RENEWFIT_TESTS "Build the tests" ${PROJECT_IS_TOP_LEVEL})
option(RENEWFIT_BENCHMARKS "Build the benchmarks" ${PROJECT_IS_TOP_LEVEL})
option(RENEWFIT_WERROR "Treat compiler warnings as errors" OFF)
set(RENEWFIT_SANITIZE "" CACHE STRING "Sanitizers to build with, as for -fsanitize")

include(cmake/Targets.cmake)
include(GNUInstallDirs)
set(RENEWFIT_PLUGIN_DIR ${CMAKE_INSTALL_LIBDIR}/renewfit)

add_subdirectory(engine)
add_subdirectory(solvers)
add_subdirectory(library)
if(RENEWFIT_CLI OR RENEWFIT_TESTS)
  add_subdirectory(io)
  add_subdirectory(cli)
endif()

if(RENEWFIT_INSTALL)
  include(cmake/Install.cmake)
endif()

if(RENEWFIT_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
