add_executable(crab_bench_method method.c)
target_link_libraries(crab_bench_method PRIVATE crab_bench_core crab_jemalloc)
add_test(NAME bench.method COMMAND crab_bench_method)

crab_bench_add_plugin(array ${CMAKE_CURRENT_BINARY_DIR} array_plugin.c)
crab_bench_add_plugin(future ${CMAKE_CURRENT_BINARY_DIR} array_plugin.c)
crab_bench_add_plugin(previous ${CMAKE_CURRENT_BINARY_DIR} array_plugin.c)
crab_bench_add_plugin(version1 ${CMAKE_CURRENT_BINARY_DIR} version1_plugin.c)
target_compile_definitions(crab_bench_array PRIVATE VERSION_OFFSET=0)
target_compile_definitions(crab_bench_future PRIVATE VERSION_OFFSET=1)
target_compile_definitions(crab_bench_previous PRIVATE VERSION_OFFSET=-1)

foreach(topic abbreviations flags key_files key_sets latency packages reports targets variants
              workloads wrong_answers)
  add_test(NAME bench.${topic}
           COMMAND bash ${CMAKE_CURRENT_SOURCE_DIR}/${topic}.sh ${CMAKE_CURRENT_BINARY_DIR}
                   ${CMAKE_CROSSCOMPILING_EMULATOR} $<TARGET_FILE:crab-bench>)
endforeach()
