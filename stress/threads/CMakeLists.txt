if(NOT CRAB_TESTS)
  return()
endif()
if(NOT CMAKE_SYSTEM_NAME STREQUAL "Linux")
  message(STATUS "crabtree: the threaded tests watch threads through Linux's /proc; leaving them out")
  return()
endif()

add_library(crab_thread_harness OBJECT
  main.c harness.c ${PROJECT_SOURCE_DIR}/lib/tests/support/basics.c)
target_include_directories(crab_thread_harness PUBLIC
  ${PROJECT_SOURCE_DIR}/lib/tests ${PROJECT_SOURCE_DIR}/include)
if(CRAB_SANITIZE)
  target_compile_definitions(crab_thread_harness PRIVATE TESTS_SANITIZED)
endif()
target_link_libraries(crab_thread_harness PUBLIC crab_jemalloc Threads::Threads)

# Each topic is a file and a CTest test of the same name.
function(crab_add_thread_tests program library)
  add_executable(${program} ${ARGN})
  target_link_libraries(${program} PRIVATE crab_thread_harness ${library})
  foreach(source ${ARGN})
    get_filename_component(topic ${source} NAME_WE)
    add_test(NAME threads.${topic} COMMAND ${program} "${topic}/*")
    set_tests_properties(threads.${topic} PROPERTIES LABELS threads)
  endforeach()
endfunction()

# These use the library as it ships, through its header alone. Sanitizers cannot follow a fiber.
set(topics
  atomic_reads.c batches.c churn.c compaction.c contention.c early_release.c moved_keys.c paused_batch.c
  paused_insert.c progress.c snapshots.c streams.c values.c)
include(CheckSymbolExists)
check_symbol_exists(makecontext ucontext.h CRAB_HAVE_MAKECONTEXT) # musl has none
if(CRAB_HAVE_MAKECONTEXT AND NOT CRAB_SANITIZE)
  list(APPEND topics migration.c)
endif()
crab_add_thread_tests(crab-thread-tests crabtree_static ${topics})
target_sources(crab-thread-tests PRIVATE bank.c)

# These look inside, and their tuned trees have tiny nodes.
crab_add_variant(crabtree_tiny_nodes CRAB_DEBUG CRAB_PORTABLE_SEARCH TUNE_INLINE_LIMIT=16
  TUNE_PACKED_LEAF=576 TUNE_PACKED_INNER=576 TUNE_LEAF_CAPACITY=16 TUNE_FANOUT=8
  CRAB_HOOKS_HEADER="${CMAKE_CURRENT_SOURCE_DIR}/event_counts.h")
crab_add_thread_tests(crab-latch-tests crabtree_tiny_nodes
  guard.c in_order.c latch.c overwrites.c paused.c slots.c waiting.c)
target_sources(crab-latch-tests PRIVATE event_counts.c latch_rig.c standstill.c survey.c)
