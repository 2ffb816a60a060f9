if(NOT CRAB_TESTS)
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

add_library(crab_unit_support OBJECT
  support/basics.c support/key_pool.c support/ledger.c support/mirror.c support/mirror_read.c
  support/model.c support/runner.c)
target_include_directories(crab_unit_support PUBLIC . ${PROJECT_SOURCE_DIR}/include)
target_include_directories(crab_unit_support SYSTEM PUBLIC ${CRAB_CRITERION_INCLUDE_DIR})
if(CRAB_SANITIZE)
  target_compile_definitions(crab_unit_support PRIVATE TESTS_SANITIZED)
endif()
target_link_libraries(crab_unit_support PUBLIC crab_jemalloc ${CRAB_CRITERION_LIBRARY} m)

# Each topic is a file, a Criterion suite and a CTest test of the same name.
function(crab_add_unit_tests program library)
  add_executable(${program} ${ARGN})
  target_link_libraries(${program} PRIVATE crab_unit_support ${library})
  foreach(source ${ARGN})
    get_filename_component(topic ${source} NAME_WE)
    add_test(NAME unit.${topic} COMMAND ${program} --filter "${topic}/*")
    # Criterion succeeds when a filter matches nothing.
    set_tests_properties(unit.${topic} PROPERTIES
      LABELS unit TIMEOUT 300 FAIL_REGULAR_EXPRESSION "Tested: 0 ")
  endforeach()
endfunction()

# These use the library as it ships, through its header alone.
crab_add_unit_tests(crab-unit-tests crabtree_static
  arguments.c bulk.c comparator.c cursor.c dump.c duplicates.c fill.c keys.c model.c
  out_of_memory.c ownership.c ranges.c reentry.c tuple.c worked_example.c)

crab_add_unit_tests(crab-white-box-tests crabtree_checked
  white_box/latch_order.c white_box/owners.c white_box/search.c white_box/verify.c
  white_box/wide_nodes.c)
