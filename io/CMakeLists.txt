# Configs and results. Tables are a target of their own, so that the library needs no HDF5.
find_package(yaml-cpp REQUIRED)
find_package(nlohmann_json REQUIRED)
find_package(FastFloat REQUIRED)
find_library(RENEWFIT_UTF8PROC utf8proc REQUIRED)

renewfit_add_layer(renewfit_io EXCEPT "^tables/")
target_link_libraries(renewfit_io PUBLIC renewfit_job yaml-cpp ${RENEWFIT_UTF8PROC}
  $<BUILD_INTERFACE:nlohmann_json::nlohmann_json> $<BUILD_INTERFACE:FastFloat::fast_float>)

if(RENEWFIT_CLI OR RENEWFIT_BRIDGE OR RENEWFIT_TESTS)
  add_subdirectory(tables)
endif()
