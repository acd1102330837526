# Each file is one test. Its cases that are slow, heavy, or read POLYFK_EXTRA_DATA are three more.
# Further arguments go to add_test.
function(add_pytest name file markers directory)
  add_test(NAME ${name} ${ARGN} COMMAND ${POLYFK_PYTHON} -B -m pytest -q -p no:cacheprovider
    --basetemp ${CMAKE_CURRENT_BINARY_DIR}/${directory} -m "${markers}" ${file})
  set(environment POLYFK_PROGRAM=$<TARGET_FILE:polyfk_program>
    "POLYFK_EXTRA_DATA=${POLYFK_EXTRA_DATA}"
    "POLYFK_WARNINGS=-Wall -Wextra $<$<BOOL:${POLYFK_WERROR}>:-Werror>")
  set_tests_properties(${name} PROPERTIES TIMEOUT 3000 ENVIRONMENT "${environment}")
endfunction()

file(GLOB files CONFIGURE_DEPENDS test_*.py)
foreach(file ${files})
  cmake_path(GET file STEM stem)
  string(REGEX REPLACE "^test_" "" stem ${stem})
  file(READ ${file} text)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${file})
  if(NOT text MATCHES "\npytestmark")
    add_pytest(system/${stem} ${file} "not (slow or heavy or extra)" ${stem})
  endif()
  if(text MATCHES "mark\\.slow")
    add_pytest(system/${stem}/slow ${file} "slow and not (heavy or extra)" ${stem}_slow)
    set_tests_properties(system/${stem}/slow PROPERTIES LABELS slow COST 100)
  endif()
  if(text MATCHES "mark\\.heavy")
    add_pytest(system/${stem}/heavy ${file} "heavy" ${stem}_heavy CONFIGURATIONS all)
    set_tests_properties(system/${stem}/heavy PROPERTIES LABELS "slow;heavy" COST 200)
  endif()
  if(text MATCHES "extra_data" AND EXISTS ${POLYFK_EXTRA_DATA}/reference)
    add_pytest(system/${stem}/extra ${file} "extra" ${stem}_extra CONFIGURATIONS all)
    set_tests_properties(system/${stem}/extra PROPERTIES LABELS "slow;extra" COST 100)
  endif()
endforeach()

# Tests start in the order of their COST, so that no long one is left to run alone at the end.
set_tests_properties(system/paper/heavy system/package/slow PROPERTIES COST 300)
