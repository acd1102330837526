cmake_minimum_required(VERSION 3.21)
project(polyfk VERSION 1.0.0 LANGUAGES C CXX
  DESCRIPTION "Protein spreading in the brain, by discontinuous Galerkin on polytopes")

option(POLYFK_NATIVE "Use this machine's vector instructions in the kernels" ON)
option(POLYFK_WERROR "Treat compiler warnings as errors" OFF)
option(POLYFK_UNITY_BUILD "Compile related files as one, which is quicker" ON)
option(POLYFK_BUILD_TESTS "Build the tests and the tutorial steps" ${PROJECT_IS_TOP_LEVEL})
set(POLYFK_BUILD_PYTHON ${PROJECT_IS_TOP_LEVEL} CACHE STRING
  "Build the Python package: OFF, ON (where Python's headers are) or REQUIRED")
set(POLYFK_EXTRA_DATA "${PROJECT_SOURCE_DIR}/../shared" CACHE PATH
  "Reference data for further tests, which are registered only if it exists")

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release)
  if(PROJECT_IS_TOP_LEVEL)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "Release or Debug" FORCE)
  endif()
endif()

set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
add_compile_options(-Wall -Wextra -fno-semantic-interposition -fno-math-errno
  $<$<BOOL:${POLYFK_WERROR}>:-Werror>)
# Each library that a program links lengthens its start, and deal.II names over a hundred.
add_link_options(LINKER:--as-needed)
# The usual linker takes a quarter of a minute to search them.
include(CheckLinkerFlag)
check_linker_flag(CXX -fuse-ld=mold POLYFK_HAS_MOLD)
add_link_options($<$<BOOL:${POLYFK_HAS_MOLD}>:-fuse-ld=mold>)

# Nearly every file includes these, and parsing them would be most of its time. .ci/lint compiles
# without them, and so finds an include that is missing.
set(standard_headers <algorithm> <array> <chrono> <cmath> <deque> <filesystem> <fstream>
  <functional> <iomanip> <map> <memory> <numeric> <optional> <set> <sstream> <string> <vector>
  <mpi.h>)

include(GNUInstallDirs)
include(source/dependencies.cmake)
add_subdirectory(source)
add_subdirectory(source/python)
include(source/installation.cmake)

if(PROJECT_IS_TOP_LEVEL)
  add_subdirectory(doc)
endif()

if(POLYFK_BUILD_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
