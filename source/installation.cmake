# What `cmake --install` and `cpack` deliver. An installation may be moved.

file(RELATIVE_PATH library_from_program ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR})
set_target_properties(polyfk_program PROPERTIES INSTALL_RPATH $ORIGIN/${library_from_program})
install(TARGETS polyfk_program)
# "./quickstart run" does not build the second door.
install(CODE "execute_process(COMMAND \"${CMAKE_COMMAND}\" --build \"${CMAKE_BINARY_DIR}\"
  --target polyfk_dealii polyfk_python COMMAND_ERROR_IS_FATAL ANY)")
install(TARGETS polyfk polyfk_dealii EXPORT polyfk INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(DIRECTORY include/polyfk TYPE INCLUDE)
install(DIRECTORY prm DESTINATION share/polyfk)
install(FILES README.md TYPE DOC)
install(DIRECTORY doc TYPE DOC REGEX "/doc/CMakeLists\\.txt$|/doc/step-[0-9]+/(build|output)$" EXCLUDE)

include(CMakePackageConfigHelpers)
write_basic_package_version_file(polyfkConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(EXPORT polyfk NAMESPACE polyfk:: FILE polyfkTargets.cmake
  DESTINATION ${CMAKE_INSTALL_LIBDIR}/cmake/polyfk)
configure_file(source/polyfkConfig.cmake.in source/polyfkConfig.cmake @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/source/polyfkConfig.cmake source/dealii_usage.cmake
  ${PROJECT_BINARY_DIR}/polyfkConfigVersion.cmake
  DESTINATION ${CMAKE_INSTALL_LIBDIR}/cmake/polyfk)

if(PROJECT_IS_TOP_LEVEL)
  # The package gets the portable library in place of the one for this machine.
  file(GENERATE OUTPUT ${PROJECT_BINARY_DIR}/make_portable.cmake CONTENT "
    execute_process(COMMAND \"${CMAKE_COMMAND}\" --build \"${PROJECT_BINARY_DIR}\"
      --target polyfk_portable COMMAND_ERROR_IS_FATAL ANY)
    file(GLOB_RECURSE staged \"\${CPACK_TEMPORARY_DIRECTORY}/$<TARGET_FILE_NAME:polyfk>\")
    file(COPY_FILE \"$<TARGET_FILE:polyfk_portable>\" \"\${staged}\")")
  set(CPACK_PRE_BUILD_SCRIPTS ${PROJECT_BINARY_DIR}/make_portable.cmake)

  set(CPACK_GENERATOR DEB)
  set(CPACK_VERBATIM_VARIABLES ON)
  set(CPACK_PACKAGE_CONTACT "The polyfk developers")
  set(CPACK_PACKAGE_DESCRIPTION
    "Solves the Fisher-Kolmogorov equation and its stabilised form on brain images and meshes.")
  set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
  set(CPACK_DEBIAN_PACKAGE_SECTION science)
  set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
  # The examples read Colin27, pictures need a font, and the public headers include mpi.h.
  set(CPACK_DEBIAN_PACKAGE_DEPENDS
    "mricron-data, fonts-dejavu-core, mpi-default-bin, mpi-default-dev")
  if(POLYFK_PYTHON_DEPENDS)
    string(APPEND CPACK_DEBIAN_PACKAGE_DEPENDS ", ${POLYFK_PYTHON_DEPENDS}")
  endif()
  set(CPACK_DEBIAN_PACKAGE_SUGGESTS libdeal.ii-dev)
  include(CPack)
endif()
