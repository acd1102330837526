# The Python package, in python/polyfk of the build directory. Without Python's headers or pybind11
# the target polyfk_python does nothing.
add_custom_target(polyfk_python ALL)

find_program(POLYFK_PYTHON python3 HINTS /usr/bin
  DOC "The Python for the package and the tests")
if(POLYFK_PYTHON AND POLYFK_BUILD_PYTHON)
  set(Python_EXECUTABLE ${POLYFK_PYTHON})
  find_package(Python 3.11 QUIET COMPONENTS Interpreter Development.Module)
  find_path(POLYFK_PYBIND11_INCLUDE_DIR pybind11/pybind11.h)
endif()
if(NOT (Python_FOUND AND POLYFK_PYBIND11_INCLUDE_DIR AND POLYFK_BUILD_PYTHON))
  set(reason "The Python package needs Python 3.11 or later with its headers (python3-dev), and "
    "pybind11 (pybind11-dev).")
  if(POLYFK_BUILD_PYTHON STREQUAL "REQUIRED")
    message(FATAL_ERROR ${reason})
  elseif(POLYFK_BUILD_PYTHON)
    message(NOTICE ${reason} " It is left out.")
  endif()
  return()
endif()

set(package ${PROJECT_BINARY_DIR}/python/polyfk)
file(GLOB sources CONFIGURE_DEPENDS *.cc)
Python_add_library(polyfk_core MODULE WITH_SOABI ${sources})
target_include_directories(polyfk_core PRIVATE ${PROJECT_SOURCE_DIR}/source)
target_include_directories(polyfk_core SYSTEM PRIVATE ${POLYFK_PYBIND11_INCLUDE_DIR})
target_compile_definitions(polyfk_core PRIVATE POLYFK_VERSION="${PROJECT_VERSION}")
target_link_libraries(polyfk_core PRIVATE polyfk::polyfk polyfk_dependencies)
set_target_properties(polyfk_core PROPERTIES OUTPUT_NAME _core LIBRARY_OUTPUT_DIRECTORY ${package}
  CXX_VISIBILITY_PRESET hidden UNITY_BUILD ${POLYFK_UNITY_BUILD} UNITY_BUILD_BATCH_SIZE 0)
add_dependencies(polyfk_python polyfk_core)

file(GLOB modules CONFIGURE_DEPENDS polyfk/*.py polyfk/*.pyi polyfk/py.typed)
file(MAKE_DIRECTORY ${package})
foreach(module ${modules})
  cmake_path(GET module FILENAME name)
  file(CREATE_LINK ${module} ${package}/${name} SYMBOLIC)
endforeach()

# An installation has the library in its usual place. A wheel has it inside the package.
set(POLYFK_INSTALL_PYTHONDIR lib/python3/dist-packages CACHE STRING
  "Where the Python package is installed, from the prefix")
cmake_path(ABSOLUTE_PATH POLYFK_INSTALL_PYTHONDIR BASE_DIRECTORY ${CMAKE_INSTALL_PREFIX}
  OUTPUT_VARIABLE installed)
file(RELATIVE_PATH library_from_package ${installed}/polyfk ${CMAKE_INSTALL_FULL_LIBDIR})
set_target_properties(polyfk_core PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON
  INSTALL_RPATH "$ORIGIN/lib;$ORIGIN/${library_from_package}")
install(TARGETS polyfk_core DESTINATION ${POLYFK_INSTALL_PYTHONDIR}/polyfk)
install(FILES ${modules} DESTINATION ${POLYFK_INSTALL_PYTHONDIR}/polyfk)

set(for_wheel COMPONENT wheel EXCLUDE_FROM_ALL)
install(TARGETS polyfk_core DESTINATION polyfk ${for_wheel})
install(FILES ${modules} DESTINATION polyfk ${for_wheel})
install(TARGETS polyfk LIBRARY DESTINATION polyfk/lib ${for_wheel} NAMELINK_SKIP)
install(DIRECTORY ${PROJECT_SOURCE_DIR}/prm DESTINATION polyfk/share/polyfk ${for_wheel})

math(EXPR next_minor "${Python_VERSION_MINOR} + 1")
set(POLYFK_PYTHON_DEPENDS "python3 (>= 3.${Python_VERSION_MINOR}), python3 (<< 3.${next_minor}), \
python3-nibabel, python3-numpy, python3-pandas" PARENT_SCOPE)
