if(NOT CRAB_TESTS OR NOT COMMAND crab_add_variant)
  return()
endif()
if(CRAB_SANITIZE MATCHES "thread")
  message(STATUS "crabtree: the explorer has one thread, so nothing for ThreadSanitizer; leaving it out")
  return()
endif()
include(CheckSymbolExists)
check_symbol_exists(makecontext ucontext.h CRAB_HAVE_MAKECONTEXT)
if(NOT CRAB_HAVE_MAKECONTEXT)
  message(STATUS "crabtree: makecontext not found; leaving out the explorer")
  return()
endif()

crab_add_variant(crabtree_explored CRAB_DEBUG CRAB_HOOKS_HEADER="explore_hooks.h")
target_include_directories(crabtree_explored PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})

add_executable(crab-explore
  threads.c weak.c fiber.c strategy.c
  chunks.c handover.c events.c watch.c pauses.c scheduler.c sleep.c slot_table.c steps.c scene.c
  keys.c program.c journal.c calls.c trial.c
  scenario.c plays.c changes.c sketches.c latch_paths.c batches.c snapshots.c bystanders.c
  upkeep.c random.c main.c)
target_link_libraries(crab-explore PRIVATE crabtree_explored crab_history crab_stress_common crab_jemalloc)

add_executable(crab-explore-litmus litmus.c threads.c weak.c strategy.c)
target_include_directories(crab-explore-litmus PRIVATE ${PROJECT_SOURCE_DIR}/lib)
target_link_libraries(crab-explore-litmus PRIVATE crab_stress_common)
add_dependencies(crab-explore crab-explore-litmus)
add_test(NAME explore.litmus COMMAND crab-explore-litmus)

# Fibers change stacks with _longjmp, which a hardware shadow stack would take for an attack.
include(CheckCCompilerFlag)
check_c_compiler_flag(-fcf-protection=none CRAB_HAVE_CF_PROTECTION)
if(CRAB_HAVE_CF_PROTECTION)
  target_compile_options(crab-explore PRIVATE -fcf-protection=none)
endif()

# A slower build adds nothing to the schedules, so it checks only that a few of them run.
set(scale "")
if(CMAKE_CROSSCOMPILING)
  set(scale --preemptions 0 --seeds 100)
elseif(CRAB_SANITIZE OR NOT CMAKE_BUILD_TYPE MATCHES "Rel")
  set(scale --preemptions 1 --seeds 100)
else()
  # Each step passes through seven files, and inlining across them saves a quarter of the time.
  include(CheckIPOSupported)
  check_ipo_supported(RESULT inlines_across_files LANGUAGES C)
  set_target_properties(crab-explore PROPERTIES INTERPROCEDURAL_OPTIMIZATION ${inlines_across_files})
endif()
add_test(NAME explore.changes COMMAND crab-explore ${scale} "change/*")
add_test(NAME explore.latch COMMAND crab-explore ${scale} "latch/*")
add_test(NAME explore.batches COMMAND crab-explore ${scale} "batch/*")
add_test(NAME explore.snapshots COMMAND crab-explore ${scale} "snapshot/*")
add_test(NAME explore.upkeep COMMAND crab-explore ${scale} "upkeep/*")
add_test(NAME explore.pauses COMMAND crab-explore ${scale} "pause/*")
add_test(NAME explore.random COMMAND crab-explore ${scale} random)
set_tests_properties(explore.litmus explore.changes explore.latch explore.batches explore.snapshots
                     explore.upkeep explore.pauses explore.random PROPERTIES LABELS explore)
if(NOT CMAKE_CROSSCOMPILING)
  add_test(NAME explore.command
           COMMAND sh ${CMAKE_CURRENT_SOURCE_DIR}/command_test.sh $<TARGET_FILE:crab-explore>)
  set_tests_properties(explore.command PROPERTIES LABELS explore)
endif()
