# For find_package(renewfit), which gives the target renewfit::renewfit. The library is static, so
# whatever the engine and the solvers link to must be found again.
include(CMakeFindDependencyMacro)
# Ceres looks for some of its own dependencies with the C compiler.
enable_language(C)
find_dependency(TBB)
find_dependency(Eigen3 NO_MODULE)
find_dependency(hwy)
find_dependency(fmt)
find_dependency(muparser)
find_dependency(Ceres)
include(${CMAKE_CURRENT_LIST_DIR}/renewfitTargets.cmake)
