# Each example must exit with 0 and print what its .expected file holds.
function(add_example name source)
  add_executable(example-${name} ${source})
  target_link_libraries(example-${name} PRIVATE crabtree::crabtree crab_jemalloc)
  add_test(NAME example.${name}
           COMMAND sh ${PROJECT_SOURCE_DIR}/stress/host/expect.sh
                   ${CMAKE_CURRENT_SOURCE_DIR}/${name}.expected
                   ${CMAKE_CROSSCOMPILING_EMULATOR} $<TARGET_FILE:example-${name}> ${ARGN})
  set_tests_properties(example.${name} PROPERTIES LABELS examples TIMEOUT 120)
endfunction()

add_example(sessions sessions.c)
add_example(accounts accounts.c)
add_example(cache cache.c)
add_example(salaries salaries.c)
add_example(worked_example worked_example.c ${CMAKE_CURRENT_BINARY_DIR})
add_example(geoip geoip.c ${CMAKE_CURRENT_SOURCE_DIR}/geoip.sample
            192.0.1.255 192.0.2.127 192.0.2.128 198.51.100.7 198.51.100.8)

# The README's program is compiled from the README itself.
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/README.md)
file(READ ${PROJECT_SOURCE_DIR}/README.md readme)
string(REGEX MATCH "```c\n([^`]*)```" block "${readme}")
file(WRITE ${CMAKE_CURRENT_BINARY_DIR}/readme.in "${CMAKE_MATCH_1}")
configure_file(${CMAKE_CURRENT_BINARY_DIR}/readme.in readme.c COPYONLY)
add_example(readme ${CMAKE_CURRENT_BINARY_DIR}/readme.c)
