find_package(CLI11 REQUIRED)
find_package(glog REQUIRED)

add_executable(renewfit)
renewfit_add_sources(renewfit ${CMAKE_CURRENT_SOURCE_DIR} ONE_UNIT)
target_link_libraries(renewfit PRIVATE renewfit_tables CLI11::CLI11 glog::glog)
set_target_properties(renewfit PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
if(RENEWFIT_QUICK_START)
  # Loading libraries takes longer than a small fit. The shared HDF5 brings curl and thirty more for
  # its S3 driver, which the archive needs only where it refers to them.
  find_package(HDF5 REQUIRED COMPONENTS C)
  list(GET HDF5_C_LIBRARIES 0 shared_hdf5)
  cmake_path(REPLACE_EXTENSION shared_hdf5 LAST_ONLY .a OUTPUT_VARIABLE static_hdf5)
  if(EXISTS ${static_hdf5})
    target_link_libraries(renewfit PRIVATE ${static_hdf5})
  endif()
  target_link_options(renewfit PRIVATE LINKER:--as-needed)
endif()

if(TARGET renewfit_parquet)
  add_dependencies(renewfit renewfit_parquet)
endif()

# MPI sits in a plug-in, which the program loads only under a launcher.
set(plugin_name "")
if(RENEWFIT_MPI)
  set(MPI_CXX_SKIP_MPICXX ON)
  find_package(MPI REQUIRED COMPONENTS CXX)
  add_library(renewfit_mpi MODULE ranks/mpi_plugin.cpp)
  target_include_directories(renewfit_mpi PRIVATE ${PROJECT_SOURCE_DIR})
  target_link_libraries(renewfit_mpi PRIVATE MPI::MPI_CXX)
  target_link_options(renewfit_mpi PRIVATE LINKER:--as-needed)
  set_target_properties(renewfit_mpi PROPERTIES
    LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR} UNITY_BUILD OFF INSTALL_RPATH_USE_LINK_PATH ON)
  add_dependencies(renewfit renewfit_mpi)
  set(plugin_name $<TARGET_FILE_NAME:renewfit_mpi>)
endif()
set_source_files_properties(ranks/launcher.cpp PROPERTIES COMPILE_DEFINITIONS
  "RENEWFIT_MPI_PLUGIN=\"${plugin_name}\";RENEWFIT_PLUGIN_FOLDER=\"${RENEWFIT_PLUGIN_FOLDER}\"")
