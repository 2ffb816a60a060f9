crab_add_simulation(crab-manycore-model HOST check.c latencies.c scaling.c threads.c
                    SIMULATED instructions.c)
if(NOT can_simulate)
  return()
endif()

add_test(NAME bench.manycore_model COMMAND crab-manycore-model)
set(tests bench.manycore_model)
foreach(topic flags reports workloads)
  add_test(NAME bench.manycore_${topic}
           COMMAND bash ${CMAKE_CURRENT_SOURCE_DIR}/${topic}.sh "" $<TARGET_FILE:crab-manycore>)
  list(APPEND tests bench.manycore_${topic})
endforeach()
set_tests_properties(${tests} PROPERTIES SKIP_REGULAR_EXPRESSION "needs the FSGSBASE")
