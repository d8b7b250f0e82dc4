# `cmake --install` and CPack. The component `program` is the command, and `library` is the CMake
# package. `parquet` is that plug-in, with its copy of Arrow. Each makes one .deb.
include(CMakePackageConfigHelpers)

if(RENEWFIT_CLI)
  install(TARGETS renewfit COMPONENT program)
  if(RENEWFIT_MPI)
    install(TARGETS renewfit_mpi DESTINATION ${RENEWFIT_PLUGIN_DIR} COMPONENT program)
  endif()
  install(FILES docs/renewfit.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1 COMPONENT program)
  install(DIRECTORY docs configs DESTINATION ${CMAKE_INSTALL_DOCDIR} COMPONENT program
          PATTERN results EXCLUDE PATTERN renewfit.1 EXCLUDE)
  install(DIRECTORY scripts/slurm DESTINATION ${CMAKE_INSTALL_DOCDIR}/scripts COMPONENT program)
  if(TARGET renewfit_parquet)
    get_target_property(arrow_libraries renewfit_parquet ARROW_LIBRARIES)
    file(GLOB arrow_licences ${RENEWFIT_PYARROW}-*.dist-info/licenses/*)
    install(TARGETS renewfit_parquet DESTINATION ${RENEWFIT_PLUGIN_DIR} COMPONENT parquet)
    install(FILES ${arrow_libraries} DESTINATION ${RENEWFIT_PLUGIN_DIR} COMPONENT parquet)
    install(FILES ${arrow_licences} DESTINATION ${CMAKE_INSTALL_DOCDIR}/arrow COMPONENT parquet)
  endif()
endif()

set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/renewfit)
install(TARGETS renewfit_library renewfit_io renewfit_job renewfit_solvers renewfit_engine
        EXPORT renewfitTargets
        ARCHIVE COMPONENT library FILE_SET HEADERS COMPONENT library)
install(EXPORT renewfitTargets NAMESPACE renewfit:: DESTINATION ${package_dir} COMPONENT library)
write_basic_package_version_file(renewfitConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(FILES cmake/renewfitConfig.cmake ${PROJECT_BINARY_DIR}/renewfitConfigVersion.cmake
        DESTINATION ${package_dir} COMPONENT library)

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The renewfit maintainers" CACHE STRING "The Maintainer of the .deb")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEB_COMPONENT_INSTALL ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PROGRAM_PACKAGE_NAME renewfit)
set(CPACK_DEBIAN_PROGRAM_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PROGRAM_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PROGRAM_DESCRIPTION "Fits, compares and applies models from YAML job files.")
if(RENEWFIT_MPI)
  set(CPACK_DEBIAN_PROGRAM_PACKAGE_SUGGESTS openmpi-bin)
endif()
set(CPACK_DEBIAN_PARQUET_PACKAGE_NAME renewfit-parquet)
set(CPACK_DEBIAN_PARQUET_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PARQUET_PACKAGE_DEPENDS "renewfit (= ${PROJECT_VERSION})")
set(CPACK_DEBIAN_PARQUET_DESCRIPTION "Lets renewfit read and write Parquet, through Apache Arrow.")
set(CPACK_DEBIAN_LIBRARY_PACKAGE_NAME librenewfit-dev)
set(CPACK_DEBIAN_LIBRARY_PACKAGE_SECTION libdevel)
set(CPACK_DEBIAN_LIBRARY_PACKAGE_DEPENDS
    "libceres-dev, libeigen3-dev, libfmt-dev, libhwy-dev, libmuparser-dev, libtbb-dev, \
libutf8proc-dev, libyaml-cpp-dev")
set(CPACK_DEBIAN_LIBRARY_DESCRIPTION "The static library, its headers and its CMake package.")
include(CPack)
