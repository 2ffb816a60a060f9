if(NOT CRAB_TESTS)
  return()
endif()

# Criterion is seldom at hand for another processor, so a cross build has a stand-in.
if(CMAKE_CROSSCOMPILING)
  set(CRAB_CRITERION_INCLUDE_DIR ${CMAKE_CURRENT_SOURCE_DIR}/stand_in)
  set(runner stand_in/runner.c)
else()
  find_path(CRAB_CRITERION_INCLUDE_DIR criterion/criterion.h)
  find_library(CRAB_CRITERION_LIBRARY criterion)
  set(runner support/runner.c)
  if(NOT CRAB_CRITERION_INCLUDE_DIR OR NOT CRAB_CRITERION_LIBRARY)
    message(STATUS "crabtree: Criterion (libcriterion-dev) not found; leaving out the unit tests")
    return()
  endif()
endif()
if(CRAB_SANITIZE MATCHES "thread")
  message(STATUS "crabtree: Criterion cannot run under ThreadSanitizer; leaving out the unit tests")
  return()
endif()

add_library(crab_unit_support OBJECT
  support/basics.c support/exercise.c support/key_pool.c support/ledger.c support/liar.c
  support/mirror.c support/mirror_batch.c support/mirror_bulk.c
  support/mirror_read.c support/model.c support/view.c
  ${runner})
target_include_directories(crab_unit_support PUBLIC . ${PROJECT_SOURCE_DIR}/include)
target_include_directories(crab_unit_support SYSTEM PUBLIC ${CRAB_CRITERION_INCLUDE_DIR})
if(CRAB_SANITIZE)
  target_compile_definitions(crab_unit_support PUBLIC TESTS_SANITIZED)
elseif(CMAKE_CROSSCOMPILING)
  target_compile_definitions(crab_unit_support PUBLIC TESTS_EMULATED)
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
  arguments.c batch.c bulk.c compact.c comparator.c cursor.c drain.c dump.c duplicates.c estimate.c
  fill.c footprint.c keys.c limit.c load_from.c stats.c model.c out_of_memory.c ownership.c paging.c ranges.c reclaim.c reentry.c
  released_shapes.c
  snapshot.c snapshot_memory.c tuple.c worked_example.c)
# Binding a function at its first call takes kilobytes of stack, which are not the library's.
target_link_options(crab-unit-tests PRIVATE $<$<PLATFORM_ID:Linux>:LINKER:-z,now>)

# These look inside a build whose sizes and instruction set they choose as they run.
crab_add_variant(crabtree_tunable CRAB_DEBUG
  CRAB_HOOKS_HEADER="${CMAKE_CURRENT_SOURCE_DIR}/white_box/tuning.h")
crab_add_unit_tests(crab-white-box-tests crabtree_tunable
  white_box/account.c white_box/edges.c white_box/forks.c white_box/guesses.c
  white_box/holdings.c white_box/kernels.c white_box/nodes.c white_box/pools.c white_box/stashes.c
  white_box/tiny_trees.c white_box/verify.c)
target_sources(crab-white-box-tests PRIVATE white_box/inside.c)
