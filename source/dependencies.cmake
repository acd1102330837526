# Finds every library that polyfk builds on, as the interface target polyfk_dependencies. One
# message names all that are missing, each with its Debian package.

add_library(polyfk_dependencies INTERFACE)
set(missing "")

# A deal.II that the user names is never replaced by another.
if(NOT DEAL_II_DIR)
  set(DEAL_II_DIR "$ENV{DEAL_II_DIR}")
endif()
set(prefixes "")
if(DEAL_II_DIR)
  find_package(deal.II 9.4 QUIET PATHS ${DEAL_II_DIR} NO_DEFAULT_PATH)
  if(NOT deal.II_FOUND)
    list(APPEND missing "deal.II 9.4 or later in DEAL_II_DIR, which is ${DEAL_II_DIR}")
  endif()
  # It may have a METIS or a SuiteSparse of its own, and one program cannot hold two.
  foreach(directory ${DEAL_II_INCLUDE_DIRS})
    cmake_path(GET directory PARENT_PATH prefix)
    list(APPEND prefixes ${prefix})
  endforeach()
else()
  find_package(deal.II 9.4 QUIET)
  if(NOT deal.II_FOUND)
    list(APPEND missing "deal.II 9.4 or later (libdeal.ii-dev), or DEAL_II_DIR if you have one")
  endif()
endif()
foreach(feature MPI P4EST TRILINOS LAPACK)
  if(deal.II_FOUND AND NOT DEAL_II_WITH_${feature})
    list(APPEND missing "DEAL_II_WITH_${feature} in the configuration of ${deal.II_DIR}")
  endif()
endforeach()

# The arguments after the first two are those of find_package().
macro(polyfk_package debian_package name)
  find_package(${name} ${ARGN} QUIET)
  if(NOT ${name}_FOUND)
    list(APPEND missing "${name} (${debian_package})")
  endif()
endmacro()

set(MPI_CXX_SKIP_MPICXX ON)
polyfk_package(mpi-default-dev MPI COMPONENTS CXX)
polyfk_package("libboost-iostreams-dev and libboost-program-options-dev" Boost 1.74
  COMPONENTS program_options iostreams)
polyfk_package(libeigen3-dev Eigen3 NO_MODULE)
polyfk_package(libfontconfig-dev Fontconfig)
polyfk_package(libfreetype-dev Freetype)
polyfk_package(nlohmann-json3-dev nlohmann_json 3)
polyfk_package(libpugixml-dev pugixml)
polyfk_package(libpng-dev PNG)
polyfk_package(zlib1g-dev ZLIB)

target_link_libraries(polyfk_dependencies INTERFACE
  MPI::MPI_CXX Boost::program_options Boost::iostreams Eigen3::Eigen
  nlohmann_json::nlohmann_json pugixml::pugixml PNG::PNG ZLIB::ZLIB ${CMAKE_DL_LIBS}
  ${Fontconfig_LIBRARIES} ${FREETYPE_LIBRARIES})

# For the libraries that come without a usable CMake package. The header may lie in a subfolder.
function(polyfk_find debian_package library header)
  string(MAKE_C_IDENTIFIER "POLYFK_${library}" name)
  list(APPEND CMAKE_PREFIX_PATH ${prefixes})
  find_library(${name}_LIBRARY ${library})
  find_path(${name}_INCLUDE_DIR ${header} PATH_SUFFIXES ${ARGN})
  if(${name}_LIBRARY AND ${name}_INCLUDE_DIR)
    target_link_libraries(polyfk_dependencies INTERFACE ${${name}_LIBRARY})
    target_include_directories(polyfk_dependencies SYSTEM INTERFACE ${${name}_INCLUDE_DIR})
  else()
    set(missing ${missing} "the library ${library} with ${header} (${debian_package})" PARENT_SCOPE)
  endif()
endfunction()

polyfk_find(libnifti2-dev nifti2 nifti2_io.h nifti)
polyfk_find(libznz-dev znz znzlib.h nifti)
polyfk_find(voro++-dev voro++ voro++.hh voro++)
polyfk_find(libceres-dev ceres ceres/ceres.h)
polyfk_find(libceres-dev glog glog/logging.h)
polyfk_find(liblzma-dev lzma lzma.h)
polyfk_find(libmetis-dev metis metis.h)
polyfk_find(libmuparser-dev muparser muParser.h)
polyfk_find(libsuitesparse-dev cholmod cholmod.h suitesparse)
polyfk_find(libsuitesparse-dev umfpack umfpack.h suitesparse)

if(POLYFK_BUILD_TESTS)
  polyfk_package("libgtest-dev and libgmock-dev" GTest)
endif()

if(missing)
  list(JOIN missing "\n  " lines)
  message(FATAL_ERROR "polyfk needs these, and cannot find them. Debian's packages are in brackets."
    "\n  ${lines}\nInstall them, or add the places where they are to CMAKE_PREFIX_PATH.")
endif()

if(CMAKE_BUILD_TYPE STREQUAL "Debug")
  set(dealii_flavour DEBUG)
else()
  set(dealii_flavour RELEASE)
endif()
include(${CMAKE_CURRENT_LIST_DIR}/dealii_usage.cmake)
add_library(polyfk_dealii_usage INTERFACE)
polyfk_use_dealii(polyfk_dealii_usage ${dealii_flavour})
target_link_libraries(polyfk_dependencies INTERFACE polyfk_dealii_usage)
