if(NOT (CRAB_PROGRAMS OR CRAB_TESTS) OR NOT TARGET crab_history)
  return()
endif()
if(NOT CMAKE_SYSTEM_NAME STREQUAL "Linux")
  message(STATUS "crabtree: crab-stress needs Linux, and is left out")
  return()
endif()

# A hooks header hides the library's own tuning, which many rounds want: TUNE_X becomes SHIPPED_X.
file(GLOB tuned_files ${crabtree_SOURCE_DIR}/lib/*/*.[ch])
set(shipped "")
foreach(file ${tuned_files})
  file(STRINGS ${file} lines REGEX "^#define TUNE_")
  if(lines)
    string(REPLACE "#define TUNE_" "\n#define SHIPPED_" lines "${lines}")
    string(APPEND shipped ${lines})
    set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${file})
  endif()
endforeach()
file(GENERATE OUTPUT shipped_tuning.h CONTENT "${shipped}\n")

crab_add_variant(crabtree_watched CRAB_HOOKS_HEADER="${CMAKE_CURRENT_SOURCE_DIR}/watch_hooks.h")
target_include_directories(crabtree_watched PUBLIC ${CMAKE_CURRENT_BINARY_DIR})
# One unit, as the product is, so that the compiler inlines and reorders as much.
set_target_properties(crabtree_watched PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)

add_library(crab_stress_core OBJECT
  batch.c calls.c cursor.c drain.c events.c journal.c keys.c ledger.c main.c options.c plan.c
  request.c round.c scene.c shelf.c snapshot.c watch.c watchdog.c worker.c)
target_link_libraries(crab_stress_core PUBLIC
  crabtree_watched crab_history crab_stress_common crab_jemalloc m)

add_executable(crab-stress)
target_link_libraries(crab-stress PRIVATE crab_stress_core)

if(NOT CRAB_TESTS)
  return()
endif()

add_test(NAME driver.stress COMMAND crab-stress --seconds 6)
add_test(NAME driver.two_threads COMMAND crab-stress --seconds 1 --threads 2)

# The scripts start the programs themselves, so they cannot use a cross build's emulator.
if(NOT CMAKE_CROSSCOMPILING)
  # The same program, with a fault between it and the library.
  add_executable(crab-stress-faulty tests/faults.c)
  target_link_libraries(crab-stress-faulty PRIVATE crab_stress_core)
  foreach(name crab_apply crab_create crab_cursor_next crab_destroy crab_estimate crab_get
               crab_remove_range crab_snapshot_close crab_snapshot_get crab_verify events_add
               history_check)
    target_link_options(crab-stress-faulty PRIVATE -Wl,--wrap=${name})
  endforeach()

  add_dependencies(crab-stress-faulty crab-check)
  set(scripts ${CMAKE_CURRENT_SOURCE_DIR}/tests)
  add_test(NAME driver.failures
           COMMAND bash ${scripts}/failures.sh $<TARGET_FILE_DIR:crab-stress> ${CRAB_SANITIZE})
  if(NOT CRAB_SANITIZE MATCHES "thread")
    add_test(NAME driver.flags COMMAND bash ${scripts}/flags.sh $<TARGET_FILE_DIR:crab-stress>)
  endif()
endif()
