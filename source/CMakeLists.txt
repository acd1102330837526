file(GLOB_RECURSE sources CONFIGURE_DEPENDS */*.cc)
file(GLOB door CONFIGURE_DEPENDS dealii/*.cc)
file(GLOB binding CONFIGURE_DEPENDS python/*.cc)
list(REMOVE_ITEM sources ${door} ${binding} ${CMAKE_CURRENT_SOURCE_DIR}/app/cli/main.cc)

# Only the kernels gain from the machine's own instructions. deal.II's vector width is fixed by its
# configuration, so the flag changes none of its types; no kernel includes Eigen, whose it would.
set(kernel_files "/source/(linalg|dg|solver)/|/model/reaction_terms\\.cc$")
set(kernels ${sources})
list(FILTER kernels INCLUDE REGEX ${kernel_files})
list(FILTER kernels EXCLUDE REGEX "/linalg/dense_decompositions\\.cc$")
list(REMOVE_ITEM sources ${kernels})

add_library(polyfk_objects OBJECT ${sources})
target_compile_definitions(polyfk_objects PRIVATE POLYFK_VERSION="${PROJECT_VERSION}")
set(font_headers ${FREETYPE_INCLUDE_DIRS} ${Fontconfig_INCLUDE_DIRS})
list(REMOVE_ITEM font_headers ${CMAKE_CXX_IMPLICIT_INCLUDE_DIRECTORIES})
set_source_files_properties(output/report/maps/lettering.cc PROPERTIES
  INCLUDE_DIRECTORIES "${font_headers}")

# A shared library, so that no linker drops the plug-ins that only register themselves. The second
# one, for packages, runs on any processor of the machine's architecture.
add_library(polyfk SHARED ${kernels} $<TARGET_OBJECTS:polyfk_objects>)
add_library(polyfk_portable SHARED EXCLUDE_FROM_ALL ${kernels} $<TARGET_OBJECTS:polyfk_objects>)
add_library(polyfk::polyfk ALIAS polyfk)
foreach(target polyfk_objects polyfk polyfk_portable)
  target_compile_features(${target} PUBLIC cxx_std_17)
  target_include_directories(${target}
    PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
    PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
  target_link_libraries(${target}
    PUBLIC MPI::MPI_CXX
    PRIVATE $<BUILD_INTERFACE:polyfk_dependencies>)
  target_precompile_headers(${target} PRIVATE ${standard_headers})
endforeach()
set_target_properties(polyfk polyfk_portable PROPERTIES
  OUTPUT_NAME polyfk SOVERSION ${PROJECT_VERSION_MAJOR} INSTALL_RPATH_USE_LINK_PATH ON)
set_target_properties(polyfk_portable PROPERTIES
  LIBRARY_OUTPUT_DIRECTORY portable BUILD_WITH_INSTALL_RPATH ON EXPORT_COMPILE_COMMANDS OFF)

# The second door, for programs that include polyfk/dealii and therefore deal.II. The program does
# not need it. Its files are compiled as one, because deal.II's headers take most of their time.
add_library(polyfk_dealii SHARED ${door})
add_library(polyfk::dealii ALIAS polyfk_dealii)
target_include_directories(polyfk_dealii PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(polyfk_dealii PUBLIC polyfk::polyfk
  PRIVATE $<BUILD_INTERFACE:polyfk_dependencies>)
set_target_properties(polyfk_dealii PROPERTIES UNITY_BUILD ${POLYFK_UNITY_BUILD}
  SOVERSION ${PROJECT_VERSION_MAJOR} INSTALL_RPATH $ORIGIN INSTALL_RPATH_USE_LINK_PATH ON)
target_link_libraries(polyfk_dealii INTERFACE $<BUILD_INTERFACE:polyfk_dealii_usage>)

include(CheckCXXCompilerFlag)
check_cxx_compiler_flag(-march=native POLYFK_HAS_MARCH_NATIVE)
if(POLYFK_NATIVE AND POLYFK_HAS_MARCH_NATIVE)
  target_compile_options(polyfk PRIVATE -march=native -ffp-contract=fast)
endif()

add_executable(polyfk_program app/cli/main.cc)
target_link_libraries(polyfk_program PRIVATE polyfk::polyfk)
set_target_properties(polyfk_program PROPERTIES
  OUTPUT_NAME polyfk RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

# The program finds its examples here before it is installed.
file(MAKE_DIRECTORY ${PROJECT_BINARY_DIR}/share/polyfk)
file(CREATE_LINK ${PROJECT_SOURCE_DIR}/prm ${PROJECT_BINARY_DIR}/share/polyfk/prm SYMBOLIC)
