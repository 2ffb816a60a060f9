cmake_minimum_required(VERSION 3.16)
project(crabtree VERSION 1.1.0 LANGUAGES C DESCRIPTION "A concurrent in-memory B+ tree index")

set(CRAB_TOP_LEVEL OFF)
if(CMAKE_SOURCE_DIR STREQUAL PROJECT_SOURCE_DIR)
  set(CRAB_TOP_LEVEL ON)
  if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
  endif()
  set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
  set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
endif()

option(CRAB_PROGRAMS "Build crab-bench, crab-check and crab-stress" ${CRAB_TOP_LEVEL})
option(CRAB_TESTS "Build the tests and examples" ${CRAB_TOP_LEVEL})
option(CRAB_INSTALL "Add the rules for cmake --install" ${CRAB_TOP_LEVEL})
option(CRAB_WERROR "Treat warnings as errors" OFF)
set(CRAB_SANITIZE "" CACHE STRING "A value for -fsanitize=, such as thread or address,undefined")

# Everything below is scoped to this directory, so a parent project's flags stay as they were.
set(CMAKE_C_STANDARD 11)
set(CMAKE_C_STANDARD_REQUIRED ON)
set(CMAKE_C_EXTENSIONS OFF)
add_compile_definitions(_GNU_SOURCE)
add_compile_options(-Wall -Wextra -Wpedantic -Wshadow $<$<BOOL:${CRAB_WERROR}>:-Werror>
                    "$<$<COMPILE_LANGUAGE:C>:-Wstrict-prototypes;-Wmissing-prototypes>")
if(CRAB_SANITIZE)
  add_compile_options(-fsanitize=${CRAB_SANITIZE} -fno-sanitize-recover=all
                      -fno-omit-frame-pointer -g)
  add_link_options(-fsanitize=${CRAB_SANITIZE})
endif()

set(THREADS_PREFER_PTHREAD_FLAG ON)
find_package(Threads REQUIRED)

# The project's own programs link this. It is empty under a sanitizer, which has its own malloc.
add_library(crab_jemalloc INTERFACE)
if((CRAB_PROGRAMS OR CRAB_TESTS) AND NOT CRAB_SANITIZE)
  find_library(CRAB_JEMALLOC_LIBRARY jemalloc)
  if(CRAB_JEMALLOC_LIBRARY)
    target_link_libraries(crab_jemalloc INTERFACE
      -Wl,--push-state,--no-as-needed ${CRAB_JEMALLOC_LIBRARY} -Wl,--pop-state)
  else()
    message(STATUS "crabtree: jemalloc not found; the programs will use libc's malloc")
  endif()
endif()

if(CRAB_TESTS)
  enable_testing()
endif()
add_subdirectory(lib)
if(CRAB_PROGRAMS OR CRAB_TESTS)
  add_subdirectory(stress)
  add_subdirectory(bench benchmark) # build/bench is the whole build that bench/run makes
endif()
if(CRAB_TESTS)
  add_subdirectory(lib/tests)
  add_subdirectory(docs/examples)
endif()
if(CRAB_INSTALL)
  add_subdirectory(lib/package)
endif()
