find_package(CLI11 REQUIRED)

add_executable(renewfit)
renewfit_add_sources(renewfit ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(renewfit PRIVATE renewfit_io CLI11::CLI11)
set_target_properties(renewfit PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
renewfit_start_quickly(renewfit)
