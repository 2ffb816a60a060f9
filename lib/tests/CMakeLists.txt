if(NOT CRAB_TESTS OR NOT TARGET crabtree_static)
  return()
endif()

find_path(CRAB_CRITERION_INCLUDE_DIR criterion/criterion.h)
find_library(CRAB_CRITERION_LIBRARY criterion)
if(NOT CRAB_CRITERION_INCLUDE_DIR OR NOT CRAB_CRITERION_LIBRARY)
  message(STATUS "crabtree: Criterion (libcriterion-dev) not found; leaving out the unit tests")
  return()
endif()
if(CRAB_SANITIZE MATCHES "thread")
  message(STATUS "crabtree: Criterion cannot run under ThreadSanitizer; leaving out the unit tests")
  return()
endif()

# Each topic is a file, a Criterion suite and a CTest test of the same name.
set(topics
  arguments bulk comparator cursor dump duplicates fill keys model out_of_memory ownership ranges
  reentry worked_example)

list(TRANSFORM topics APPEND .c OUTPUT_VARIABLE sources)
add_executable(crab-unit-tests ${sources}
  support/basics.c support/key_pool.c support/ledger.c support/mirror.c support/mirror_read.c
  support/model.c support/runner.c)
target_include_directories(crab-unit-tests SYSTEM PRIVATE ${CRAB_CRITERION_INCLUDE_DIR})
target_link_libraries(crab-unit-tests PRIVATE
  crabtree_static crab_jemalloc ${CRAB_CRITERION_LIBRARY} m)

foreach(topic ${topics})
  add_test(NAME unit.${topic} COMMAND crab-unit-tests --filter "${topic}/*")
  # Criterion succeeds when a filter matches nothing.
  set_tests_properties(unit.${topic} PROPERTIES
    LABELS unit TIMEOUT 300 FAIL_REGULAR_EXPRESSION "Tested: 0 ")
endforeach()
