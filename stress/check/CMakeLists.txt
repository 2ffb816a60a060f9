if(NOT CRAB_PROGRAMS AND NOT CRAB_TESTS)
  return()
endif()

add_library(crab_history STATIC
  text.c names.c record.c snapshots.c write.c html.c
  source.c words.c native.c edn.c registers.c jepsen.c read.c
  map.c model.c compound.c
  meter.c tasks.c moves.c sweeps.c search.c blame.c check.c)
target_include_directories(crab_history PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})

add_executable(crab-check main.c)
target_compile_definitions(crab-check PRIVATE CRAB_CHECK_VERSION="${PROJECT_VERSION}")
target_link_libraries(crab-check PRIVATE crab_history crab_jemalloc)

if(CRAB_TESTS)
  add_library(crab_history_support STATIC tests/reference.c tests/simulate.c tests/events.c)
  target_link_libraries(crab_history_support PUBLIC crab_history)
  foreach(name agree long registers fuzz)
    add_executable(check-${name} tests/${name}.c)
    target_link_libraries(check-${name} PRIVATE crab_history_support)
    add_test(NAME check-${name} COMMAND check-${name})
  endforeach()

  # The scripts start the program themselves, so they cannot use a cross build's emulator.
  if(NOT CMAKE_CROSSCOMPILING)
    set(scripts ${CMAKE_CURRENT_SOURCE_DIR}/tests)
    foreach(name command formats instants verdicts)
      add_test(NAME check-${name} COMMAND sh ${scripts}/${name}.sh $<TARGET_FILE:crab-check>)
    endforeach()
    set_tests_properties(check-verdicts PROPERTIES SKIP_RETURN_CODE 77)
  endif()
endif()
