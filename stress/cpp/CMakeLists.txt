if(NOT CRAB_TESTS)
  return()
endif()

# These tests link C and C++ into one program, so both compilers must be of one toolchain. Two that
# are not, such as Clang and g++ or musl-gcc and g++, take their C headers from different places.
include(CheckLanguage)
check_language(CXX)
if(CMAKE_CXX_COMPILER)
  enable_language(CXX)
  set(foreign ${CMAKE_C_IMPLICIT_INCLUDE_DIRECTORIES})
  list(REMOVE_ITEM foreign "" ${CMAKE_CXX_IMPLICIT_INCLUDE_DIRECTORIES})
else()
  unset(CMAKE_CXX_COMPILER CACHE) # look again next time: one may have been installed
endif()
if(NOT CMAKE_CXX_COMPILER OR foreign)
  message(STATUS "crabtree: no C++ compiler matches the C one; leaving out crabtree.hpp's tests")
  return()
endif()

# Between them, the builds of .ci/run compile the header to each standard with each compiler.
set(CMAKE_CXX_STANDARD 17)
if(CRAB_SANITIZE STREQUAL thread)
  set(CMAKE_CXX_STANDARD 20)
endif()
set(CMAKE_CXX_EXTENSIONS OFF)
# Optimising these templates takes far longer than running them.
add_compile_options(-O0 -g1)
add_compile_options(-Wconversion -Wsign-conversion -Wno-psabi)

set(topics failures keys model threads values)
list(TRANSFORM topics APPEND .cc OUTPUT_VARIABLE sources)
add_executable(crab-cpp-tests ${sources} support.cc)
target_link_libraries(crab-cpp-tests PRIVATE crabtree_static)
# The topics are one unit, which instantiates each template once.
set_target_properties(crab-cpp-tests PROPERTIES UNITY_BUILD ON)
set_source_files_properties(support.cc PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
if(CRAB_SANITIZE STREQUAL thread AND CMAKE_CXX_COMPILER_ID STREQUAL Clang)
  # clang++ would link the sanitizer's operator new, which clashes with the one in support.cc.
  set_target_properties(crab-cpp-tests PROPERTIES LINKER_LANGUAGE C)
endif()
foreach(topic ${topics})
  add_test(NAME cpp.${topic} COMMAND crab-cpp-tests ${topic})
  set_tests_properties(cpp.${topic} PROPERTIES TIMEOUT 120)
endforeach()

set(examples ${PROJECT_SOURCE_DIR}/docs/examples)
add_executable(example-league ${examples}/league.cc)
target_link_libraries(example-league PRIVATE crabtree_static)
add_test(NAME cpp.example
         COMMAND sh ${PROJECT_SOURCE_DIR}/stress/host/expect.sh ${examples}/league.expected
                 ${CMAKE_CROSSCOMPILING_EMULATOR} $<TARGET_FILE:example-league>)

if(NOT CRAB_SANITIZE)
  add_test(NAME cpp.refusals COMMAND sh ${CMAKE_CURRENT_SOURCE_DIR}/refusals.sh
                                     ${CMAKE_CXX_COMPILER} ${PROJECT_SOURCE_DIR}/include)
endif()
