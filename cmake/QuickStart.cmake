# Loading shared libraries takes longer than a small fit, and most of those that the program would
# load are never used. This leaves them out.

option(RENEWFIT_QUICK_START "Leave unused shared libraries out of the program" ON)

# Ceres' archive refers to SuiteSparse and LAPACK for its least-squares solvers, which the gradient
# solver never calls; OpenBLAS would even start threads. Each such function becomes one that aborts.
function(renewfit_cut_sparse_solvers target)
  get_target_property(type Ceres::ceres TYPE)
  get_target_property(archive Ceres::ceres LOCATION)
  if(NOT type STREQUAL "STATIC_LIBRARY")
    return()
  endif()
  execute_process(COMMAND ${CMAKE_NM} --undefined-only ${archive} OUTPUT_VARIABLE listing ERROR_QUIET)
  string(REGEX MATCHALL " U (cs_di_[a-z_]+|cholmod_[a-z0-9_]+|d[a-z]+_)\n" symbols "${listing}")
  list(REMOVE_DUPLICATES symbols)
  list(TRANSFORM symbols REPLACE " U (.*)\n" "void \\1(void) { __builtin_trap() }")
  list(JOIN symbols "\n" definitions)
  string(REPLACE "trap()" "trap();" definitions "${definitions}")
  set(source ${CMAKE_CURRENT_BINARY_DIR}/unused_solvers.c)
  file(CONFIGURE OUTPUT ${source} CONTENT "${definitions}\n")
  target_sources(${target} PRIVATE ${source})
  set_source_files_properties(${source} PROPERTIES COMPILE_OPTIONS -fvisibility=hidden)
endfunction()

# Sets `result` to what links HDF5. The shared library brings curl and thirty more for its S3
# driver, which the archive beside it leaves behind.
function(renewfit_find_hdf5_libraries result)
  list(GET HDF5_C_LIBRARIES 0 shared)
  string(REGEX REPLACE "\\.so$" ".a" archive ${shared})
  find_library(RENEWFIT_SZIP sz)
  if(RENEWFIT_QUICK_START AND EXISTS ${archive} AND RENEWFIT_SZIP)
    set(${result} ${archive} ${RENEWFIT_SZIP} ${CMAKE_DL_LIBS} PARENT_SCOPE)
  else()
    set(${result} ${HDF5_C_LIBRARIES} PARENT_SCOPE)
  endif()
endfunction()

function(renewfit_start_quickly target)
  if(RENEWFIT_QUICK_START AND CMAKE_SYSTEM_NAME STREQUAL "Linux")
    find_package(Ceres REQUIRED QUIET)
    renewfit_cut_sparse_solvers(${target})
    target_link_options(${target} PRIVATE LINKER:--as-needed)
  endif()
endfunction()
