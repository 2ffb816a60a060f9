if(NOT CRAB_TESTS OR NOT TARGET crabtree_static)
  return()
endif()
if(NOT CMAKE_SYSTEM_NAME STREQUAL "Linux")
  message(STATUS "crabtree: the threaded tests watch threads through Linux's /proc; leaving them out")
  return()
endif()

# Each topic is a file and a CTest test of the same name.
set(topics atomic_reads churn contention early_release paused_insert progress values)

list(TRANSFORM topics APPEND .c OUTPUT_VARIABLE sources)
add_executable(crab-thread-tests
  main.c harness.c ${sources} ${PROJECT_SOURCE_DIR}/lib/tests/support/basics.c)
target_include_directories(crab-thread-tests PRIVATE ${PROJECT_SOURCE_DIR}/lib/tests)
target_link_libraries(crab-thread-tests PRIVATE crabtree_static crab_jemalloc Threads::Threads)

foreach(topic ${topics})
  add_test(NAME threads.${topic} COMMAND crab-thread-tests "${topic}/*")
  set_tests_properties(threads.${topic} PROPERTIES LABELS threads)
endforeach()
