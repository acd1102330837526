if(NOT POLYFK_PYTHON)
  message(FATAL_ERROR "The tests need a python3 with pytest, nibabel, meshio and VTK.")
endif()

set(test_environment
  OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 OMPI_MCA_rmaps_base_oversubscribe=1
  OMPI_MCA_mpi_yield_when_idle=1 OMPI_MCA_hwloc_base_binding_policy=none OMP_NUM_THREADS=1)

add_subdirectory(unit)
add_subdirectory(system)
add_subdirectory(regression)
add_subdirectory(benchmark)

# The fuzz targets are a project of their own. Here they only meet the warnings and the linter.
file(GLOB fuzz_targets CONFIGURE_DEPENDS fuzz/*.cc)
add_library(polyfk_fuzz_targets OBJECT ${fuzz_targets})
target_include_directories(polyfk_fuzz_targets PRIVATE ${PROJECT_SOURCE_DIR}/source)
target_link_libraries(polyfk_fuzz_targets PRIVATE polyfk::polyfk polyfk_dependencies)
target_compile_options(polyfk_fuzz_targets PRIVATE -O0)
target_precompile_headers(polyfk_fuzz_targets PRIVATE ${standard_headers})
