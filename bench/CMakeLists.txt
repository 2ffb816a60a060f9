if(NOT CRAB_PROGRAMS OR NOT TARGET crabtree_static)
  return()
endif()
if(NOT CMAKE_SYSTEM_NAME STREQUAL "Linux")
  message(STATUS "crabtree: crab-bench needs Linux, and is left out")
  return()
endif()

add_library(crab_bench_support STATIC escape.c lists.c output.c random.c support.c)
target_link_libraries(crab_bench_support PUBLIC m)

# Everything but main, so that the tests can link it too.
add_library(crab_bench_core STATIC
  chart.c check.c command_line.c compare.c cores.c driver.c hold.c hotspot.c idlers.c job.c
  ledger.c player.c report.c results.c roster.c script.c trial.c variant.c workload.c
  keys/catalog.c keys/keyfile.c keys/keyset.c keys/synthetic.c keys/textfile.c
  targets/calls.c targets/estimate.c targets/peers.c targets/size.c targets/snapshots.c
  targets/specimen.c targets/targets.c targets/threads.c targets/upkeep.c
  targets/waiting.c targets/wrapper.c
  peers/crabtree.c)
target_link_libraries(crab_bench_core
  PUBLIC crab_bench_support crabtree_static Threads::Threads ${CMAKE_DL_LIBS})

add_executable(crab-bench main.c)
target_link_libraries(crab-bench PRIVATE crab_bench_core crab_jemalloc)

# crab_bench_add_plugin(NAME DIRECTORY SOURCE...) builds DIRECTORY/NAME.so as crab_bench_NAME.
function(crab_bench_add_plugin name directory)
  add_library(crab_bench_${name} MODULE ${ARGN})
  target_include_directories(crab_bench_${name} PRIVATE ${PROJECT_SOURCE_DIR}/include)
  set_target_properties(crab_bench_${name} PROPERTIES
    PREFIX "" OUTPUT_NAME ${name} LIBRARY_OUTPUT_DIRECTORY ${directory}
    C_VISIBILITY_PRESET hidden CXX_VISIBILITY_PRESET hidden)
endfunction()

option(CRAB_BENCH_PEERS "Build the indexes that crab-bench compares with, where found" ON)
if(CRAB_BENCH_PEERS)
  add_subdirectory(peers)
endif()
add_subdirectory(manycore)
if(CRAB_TESTS)
  add_subdirectory(tests)
endif()
