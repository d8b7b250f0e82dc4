find_package(HDF5 REQUIRED COMPONENTS C)
find_package(ZLIB REQUIRED)
find_package(PkgConfig REQUIRED)
pkg_check_modules(codecs REQUIRED IMPORTED_TARGET GLOBAL blosc libdeflate liblzf)
find_library(RENEWFIT_READSTAT readstat REQUIRED)

renewfit_add_layer(renewfit_tables)
target_include_directories(renewfit_tables SYSTEM PUBLIC ${HDF5_C_INCLUDE_DIRS})
target_link_libraries(renewfit_tables PUBLIC renewfit_io ${HDF5_C_LIBRARIES}
  ZLIB::ZLIB PkgConfig::codecs ${RENEWFIT_READSTAT})

# The way from the installed program to its plug-ins.
cmake_path(ABSOLUTE_PATH RENEWFIT_PLUGIN_DIR BASE_DIRECTORY ${CMAKE_INSTALL_PREFIX}
           OUTPUT_VARIABLE plugin_folder)
cmake_path(RELATIVE_PATH plugin_folder BASE_DIRECTORY ${CMAKE_INSTALL_FULL_BINDIR})
set(RENEWFIT_PLUGIN_FOLDER ${plugin_folder} CACHE INTERNAL "")
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS parquet/requirements.txt)
file(STRINGS parquet/requirements.txt pin REGEX "^pyarrow")
target_compile_definitions(renewfit_tables PRIVATE
  RENEWFIT_PLUGIN_FOLDER="${plugin_folder}" RENEWFIT_PYARROW_PIN="${pin}")

# Parquet sits in a plug-in, which is built where Arrow is at hand. The program is the same without.
set(RENEWFIT_PYARROW ${PROJECT_BINARY_DIR}/arrow/pyarrow CACHE PATH
    "The folder of the pyarrow package, whose library and headers build the Parquet plug-in")
file(GLOB arrow_libraries ${RENEWFIT_PYARROW}/libarrow.so.* ${RENEWFIT_PYARROW}/libparquet.so.*)
if(arrow_libraries)
  find_package(fmt REQUIRED)
  file(GLOB sources CONFIGURE_DEPENDS parquet/arrow/*_plugin.cpp)
  add_library(renewfit_parquet MODULE ${sources})
  target_include_directories(renewfit_parquet PRIVATE ${PROJECT_SOURCE_DIR})
  target_include_directories(renewfit_parquet SYSTEM PRIVATE ${RENEWFIT_PYARROW}/include)
  target_link_libraries(renewfit_parquet PRIVATE
    ${arrow_libraries} fmt::fmt-header-only nlohmann_json::nlohmann_json)
  if(NOT RENEWFIT_SANITIZE)
    target_compile_options(renewfit_parquet PRIVATE -ftree-vectorize)
    target_link_options(renewfit_parquet PRIVATE LINKER:--no-undefined)
  endif()
  set_target_properties(renewfit_parquet PROPERTIES CXX_VISIBILITY_PRESET hidden
    LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR} INSTALL_RPATH $ORIGIN
    ARROW_LIBRARIES "${arrow_libraries}")
endif()
