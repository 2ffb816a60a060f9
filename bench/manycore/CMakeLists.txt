include(CheckSymbolExists)
check_symbol_exists(__GLIBC__ features.h CRAB_HAVE_GLIBC)
if(NOT CMAKE_SYSTEM_PROCESSOR STREQUAL "x86_64" OR NOT CMAKE_SIZEOF_VOID_P EQUAL 8
   OR NOT CRAB_HAVE_GLIBC OR CMAKE_CROSSCOMPILING OR CRAB_SANITIZE
   OR CMAKE_C_FLAGS MATCHES "-fsanitize")
  message(STATUS
    "crabtree: crab-manycore needs a native x86-64 build with glibc and no sanitizer, and is left out")
  return()
endif()

# The flags here come after the build type's, so that the figures do not depend on it. Fibers cannot
# run under a shadow stack. The profile needs the addresses that the executable's file has.
add_compile_options(-O2 -g -fno-lto -fcf-protection=none)
add_link_options(-no-pie)

add_library(crab_manycore_machine OBJECT
  cache.c fiber.c hooks.c kernel.c machine.c processor.c profile.c scheduler.c)
target_link_libraries(crab_manycore_machine PUBLIC crab_bench_support Threads::Threads)

set(can_simulate ON)
if(NOT CMAKE_C_COMPILER_ID STREQUAL "GNU" OR CMAKE_C_COMPILER_VERSION VERSION_LESS 11)
  message(STATUS "crabtree: crab-manycore needs GCC 11 or later, and is left out")
  set(can_simulate OFF)
endif()

# crab_add_simulation(NAME HOST SOURCE... SIMULATED SOURCE...) builds a program in which each access
# of the SIMULATED sources calls the model. Another compiler only checks the sources, for the lint.
function(crab_add_simulation name)
  cmake_parse_arguments(PARSE_ARGV 1 sources "" "" "HOST;SIMULATED")
  include_directories(${crabtree_SOURCE_DIR}/include)
  if(NOT can_simulate)
    list(FILTER sources_SIMULATED EXCLUDE REGEX "^/") # those of other folders are built there
    add_library(${name}-sources OBJECT ${sources_HOST} ${sources_SIMULATED})
    return()
  endif()

  add_library(${name}-simulated OBJECT ${sources_SIMULATED})
  target_include_directories(${name}-simulated PRIVATE ${crabtree_SOURCE_DIR}/lib)
  target_compile_options(${name}-simulated PRIVATE
    -fsanitize=thread --param=tsan-instrument-func-entry-exit=0 -Wno-tsan
    -fno-optimize-sibling-calls -U_FORTIFY_SOURCE
    -include ${crabtree_SOURCE_DIR}/bench/manycore/intercept.h)
  # The same search kernels on hosts with and without AVX-512.
  target_compile_definitions(${name}-simulated PRIVATE TUNE_WIDEST_ISA=ISA_AVX2)

  # A partial link, so that the model's own calls of these functions are not wrapped.
  set(wrapped memcmp memcpy memmove memset
              clock_gettime pthread_mutex_lock pthread_mutex_unlock sched_yield syscall)
  list(TRANSFORM wrapped PREPEND --wrap=)
  set(objects $<TARGET_OBJECTS:${name}-simulated>)
  add_custom_command(OUTPUT ${name}-wrapped.o DEPENDS ${name}-simulated ${objects}
    COMMAND ${CMAKE_LINKER} -r ${wrapped} ${objects} -o ${name}-wrapped.o
    COMMAND_EXPAND_LISTS VERBATIM)

  add_executable(${name} ${sources_HOST} ${CMAKE_CURRENT_BINARY_DIR}/${name}-wrapped.o)
  target_link_libraries(${name} PRIVATE crab_manycore_machine)
endfunction()

get_target_property(library_unit crabtree_unit SOURCES)
crab_add_simulation(crab-manycore
  HOST chart.c command_line.c hotspots.c main.c measure.c operations.c report.c sweep.c workloads.c
  SIMULATED calls.c ${crabtree_SOURCE_DIR}/bench/peers/crabtree.c ${library_unit})

if(CRAB_TESTS)
  add_subdirectory(tests)
endif()
