# The quick tests of life in someone else's process. ./run has those that need an installation.
if(NOT CRAB_TESTS)
  return()
endif()
if(NOT CMAKE_SYSTEM_NAME STREQUAL "Linux")
  message(STATUS "crabtree: the host tests read Linux's /proc; leaving them out")
  return()
endif()

function(add_host_test name)
  add_test(NAME host.${name} COMMAND ${ARGN})
  set_tests_properties(host.${name} PROPERTIES LABELS host TIMEOUT 300)
endfunction()

# A sanitizer's or an emulator's own locks do not survive a fork among threads.
set(scenarios live_threads brief_threads exit_destructors signals)
if(NOT CRAB_SANITIZE AND NOT CMAKE_CROSSCOMPILING)
  add_compile_definitions(HOST_IS_NATIVE)
  list(APPEND scenarios forks fork_past_a_reader fork_past_sleepers)
endif()

include_directories(${PROJECT_SOURCE_DIR}/include)
link_libraries(Threads::Threads ${CMAKE_DL_LIBS})

add_library(host_scenarios OBJECT
  process/plugin.c process/threads.c process/fork.c process/signals.c)
set_target_properties(host_scenarios PROPERTIES POSITION_INDEPENDENT_CODE ON)
function(add_plugin name library)
  add_library(host_${name} MODULE $<TARGET_OBJECTS:host_scenarios>)
  target_link_libraries(host_${name} PRIVATE ${library})
endfunction()
add_plugin(shared crabtree)
add_plugin(static crabtree_static)
add_plugin(twin crabtree_static)

# A host on the given allocator, and the given scenarios in it for both kinds of plugin.
function(add_host allocator)
  set(host host-${allocator})
  add_executable(${host} process/host.c)
  foreach(scenario reload ${ARGN})
    foreach(plugin shared static)
      add_host_test(${scenario}.${plugin}.${allocator}
                    ${host} ${scenario} $<TARGET_FILE:host_${plugin}>)
    endforeach()
  endforeach()
  add_host_test(reload.twins.${allocator}
                ${host} reload $<TARGET_FILE:host_static> $<TARGET_FILE:host_twin>)
  foreach(plugin shared static twins)
    set_tests_properties(host.reload.${plugin}.${allocator} PROPERTIES
      ENVIRONMENT HOST_ALLOCATOR=${allocator})
  endforeach()
endfunction()

add_host(libc ${scenarios})
# These start 100,000 threads each.
set_property(TEST host.brief_threads.shared.libc host.brief_threads.static.libc
             APPEND PROPERTY LABELS slow)
if(CRAB_JEMALLOC_LIBRARY AND NOT CRAB_SANITIZE AND NOT CMAKE_CROSSCOMPILING)
  add_host(jemalloc forks exit_destructors)
  target_link_libraries(host-jemalloc PRIVATE crab_jemalloc)
endif()

# A host whose malloc fails on demand. It stands in front of glibc's.
include(CheckFunctionExists)
check_function_exists(__libc_malloc CRAB_HAVE_LIBC_MALLOC)
if(CRAB_HAVE_LIBC_MALLOC AND NOT CRAB_SANITIZE AND NOT CMAKE_CROSSCOMPILING)
  add_library(host_famine OBJECT famine/famine.c)
  add_executable(host-memory-stream famine/memory_stream.c)
  target_link_libraries(host-memory-stream PRIVATE host_famine crabtree)
  add_host_test(memory_stream host-memory-stream)
  add_executable(host-first-call famine/first_call.c)
  target_link_libraries(host-first-call PRIVATE host_famine)
  add_host_test(first_call.shared host-first-call $<TARGET_FILE:host_shared> at-once)
  add_host_test(first_call.static host-first-call $<TARGET_FILE:host_static> after-an-early-call)
endif()

# What the process holds, which a sanitizer or an emulator would hide.
function(add_memory_tests allocator)
  add_executable(host-resident-${allocator} resident.c)
  add_executable(host-huge-pages-${allocator} outside/huge_pages.c)
  foreach(program resident huge-pages)
    target_link_libraries(host-${program}-${allocator} PRIVATE crabtree ${ARGN})
  endforeach()
  foreach(trial window emptying thinning compacting)
    add_host_test(${trial}.${allocator} host-resident-${allocator} ${trial})
  endforeach()
  set_property(TEST host.thinning.${allocator} APPEND PROPERTY LABELS slow)
  add_host_test(huge_pages.${allocator} host-huge-pages-${allocator} advised)
endfunction()

if(NOT CRAB_SANITIZE AND NOT CMAKE_CROSSCOMPILING)
  add_memory_tests(libc)
  if(CRAB_JEMALLOC_LIBRARY)
    add_memory_tests(jemalloc crab_jemalloc)
    set_property(TEST host.window.jemalloc host.emptying.jemalloc APPEND PROPERTY LABELS slow)
    add_host_test(huge_pages.refused host-huge-pages-jemalloc refused)
    set_tests_properties(host.huge_pages.refused PROPERTIES ENVIRONMENT MALLOC_CONF=thp:never)
  endif()
endif()

# ./run builds these against an installation, with and without sanitizers.
foreach(name handoff probe race)
  add_executable(host-${name} outside/${name}.c)
  target_link_libraries(host-${name} PRIVATE crabtree)
endforeach()
add_library(host_careless OBJECT outside/careless.c)
add_host_test(handoff host-handoff 4 2000)

if(CMAKE_SIZEOF_VOID_P EQUAL 8)
  add_executable(host-abi abi_baseline.c)
  target_link_libraries(host-abi PRIVATE crabtree)
  add_host_test(abi host-abi)
endif()
