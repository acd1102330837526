# One GoogleTest program, because a process takes a second to start. Suites with "Parallel" in their
# names run on three ranks as well.
file(GLOB sources CONFIGURE_DEPENDS *.cc */*.cc)
add_executable(unit_tests ${sources})
target_include_directories(unit_tests PRIVATE ${PROJECT_SOURCE_DIR}/source .)
target_link_libraries(unit_tests PRIVATE polyfk::dealii polyfk_dependencies GTest::gmock)
target_precompile_headers(unit_tests PRIVATE ${standard_headers} <gmock/gmock.h>)
# Optimising the tests themselves would double their build time and gain little.
target_compile_options(unit_tests PRIVATE -O0)

add_test(NAME unit/serial COMMAND unit_tests --gtest_brief=1)
add_test(NAME unit/parallel COMMAND ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} 3
  $<TARGET_FILE:unit_tests> --gtest_brief=1 --gtest_filter=*Parallel*)
set_tests_properties(unit/serial unit/parallel PROPERTIES ENVIRONMENT "${test_environment}")
set_tests_properties(unit/parallel PROPERTIES PROCESSORS 3)
