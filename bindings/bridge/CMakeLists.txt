# The shared library that the Python and R packages carry. It exports only its C interface, so
# that its libraries cannot clash with those of other packages in the process.
find_package(glog REQUIRED)

add_library(renewfit_bridge SHARED)
renewfit_add_sources(renewfit_bridge ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(renewfit_bridge PRIVATE renewfit_tables glog::glog)
target_link_options(renewfit_bridge PRIVATE
  LINKER:--as-needed LINKER:--version-script=${CMAKE_CURRENT_SOURCE_DIR}/exports.map)
set_target_properties(renewfit_bridge PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
if(TARGET renewfit_parquet)
  add_dependencies(renewfit_bridge renewfit_parquet)
endif()

if(SKBUILD)
  install(TARGETS renewfit_bridge COMPONENT bridge)
  install(PROGRAMS ../python/command.py DESTINATION ${SKBUILD_SCRIPTS_DIR} RENAME renewfit
          COMPONENT bridge)
  if(TARGET renewfit_parquet)
    install(TARGETS renewfit_parquet DESTINATION ${RENEWFIT_PLUGIN_DIR} COMPONENT bridge)
  endif()
endif()

# An interpreter cannot load a library that needs a sanitizer.
if(RENEWFIT_TESTS AND NOT RENEWFIT_SANITIZE)
  foreach(language Python R)
    string(TOLOWER ${language} folder)
    add_test(NAME Packages.${language}
             COMMAND ${PROJECT_SOURCE_DIR}/bindings/${folder}/test.sh ${PROJECT_BINARY_DIR})
    set_tests_properties(Packages.${language} PROPERTIES COST 60)  # Long tests start first.
  endforeach()
endif()
