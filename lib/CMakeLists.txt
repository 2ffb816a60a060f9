# In layers, each of which includes only those before it.
set(sources
  platform/sleep.c platform/mutex.c
  latch/lot.c latch/slots.c latch/latch.c
  memory/source.c memory/account.c memory/slab.c memory/pool.c memory/stash.c memory/heap.c
  node/key.c node/numbers.c node/packed.c node/index.c node/node.c node/shape.c
  node/search.c node/siblings.c
  crab/holdings.c crab/call.c crab/pin.c crab/crab.c crab/descent.c crab/leafset.c
  btree/walk.c btree/life.c btree/get.c btree/get_many.c btree/spill.c btree/split.c btree/insert.c
  btree/overwrite.c btree/rebalance.c btree/remove.c btree/update.c
  btree/pack.c btree/relocate.c btree/retry.c
  snapshot/save.c snapshot/snapshot.c snapshot/view.c
  range/scan.c range/ends.c range/cursor.c range/estimate.c range/builder.c range/load.c
  range/remove_range.c range/compact.c
  batch/plan.c batch/effect.c batch/apply.c
  inspect/freeze.c inspect/verify.c inspect/dump.c inspect/stats.c inspect/names.c
  tuple/tuple.c)
list(TRANSFORM sources PREPEND ${CMAKE_CURRENT_SOURCE_DIR}/)
set_property(GLOBAL PROPERTY CRAB_SOURCES ${sources})

option(CRAB_PORTABLE_SEARCH "Leave out the vector kernels" OFF)
option(CRAB_NO_FUTEX "Sleep on pthread condition variables, even on Linux" OFF)

function(crab_configure_library target)
  set_target_properties(${target} PROPERTIES POSITION_INDEPENDENT_CODE ON C_VISIBILITY_PRESET hidden)
  target_include_directories(${target} PUBLIC $<BUILD_INTERFACE:${crabtree_SOURCE_DIR}/include>)
  target_include_directories(${target} PRIVATE ${crabtree_SOURCE_DIR}/lib)
  target_link_libraries(${target} PUBLIC Threads::Threads)
endfunction()

set(switches $<$<BOOL:${CRAB_PORTABLE_SEARCH}>:CRAB_PORTABLE_SEARCH>
             $<$<BOOL:${CRAB_NO_FUTEX}>:CRAB_NO_FUTEX> $<$<CONFIG:Debug>:CRAB_DEBUG>)
set_property(GLOBAL PROPERTY CRAB_SWITCHES ${switches})

# The product is one translation unit: calls inline across files, and only crab_ names are global.
list(TRANSFORM sources REPLACE "(.+)" "#include \"\\1\"\n" OUTPUT_VARIABLE includes)
string(CONCAT unit "#define CRAB_ONE_UNIT\n" ${includes})
file(WRITE ${CMAKE_CURRENT_BINARY_DIR}/crabtree_unit.in "${unit}")
configure_file(${CMAKE_CURRENT_BINARY_DIR}/crabtree_unit.in crabtree_unit.c COPYONLY)
add_library(crabtree_unit OBJECT ${CMAKE_CURRENT_BINARY_DIR}/crabtree_unit.c)
add_library(crabtree_static STATIC ${CMAKE_CURRENT_BINARY_DIR}/crabtree_unit.c)
foreach(target crabtree_unit crabtree_static)
  crab_configure_library(${target})
  target_compile_definitions(${target} PRIVATE ${switches})
  target_compile_options(${target} PRIVATE -fno-semantic-interposition)
endforeach()

# The shared library stays loaded, since a thread may be exiting through it at any time. The static
# one may be part of a plugin, which is not ours to pin.
add_library(crabtree SHARED $<TARGET_OBJECTS:crabtree_unit>)
crab_configure_library(crabtree)
set_target_properties(crabtree PROPERTIES
  VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR})
target_link_options(crabtree PRIVATE $<$<NOT:$<PLATFORM_ID:Darwin>>:LINKER:-z,nodelete>)
target_compile_definitions(crabtree_static PRIVATE CRAB_UNLOADABLE)
set_target_properties(crabtree_static PROPERTIES OUTPUT_NAME crabtree)

# So the two reach thread-local storage differently, and each is a compilation of its own. A parent
# project pays only for the one that it links.
if(NOT CRAB_TOP_LEVEL AND NOT CRAB_INSTALL)
  set_target_properties(crabtree_unit crabtree crabtree_static PROPERTIES EXCLUDE_FROM_ALL ON)
elseif(CRAB_SHARED_ONLY)
  set_target_properties(crabtree_static PROPERTIES EXCLUDE_FROM_ALL ON)
endif()

# The same unit as one file, beside the headers, for projects that keep a copy in their own tree.
set(public_headers
  ${PROJECT_SOURCE_DIR}/include/crabtree.h ${PROJECT_SOURCE_DIR}/include/crabtree.hpp)
set_property(GLOBAL PROPERTY CRAB_HEADERS ${public_headers})
set(vendor ${PROJECT_BINARY_DIR}/vendor)
add_custom_target(crabtree_vendor VERBATIM
  COMMAND ${CMAKE_COMMAND} -E make_directory ${vendor}
  COMMAND ${CMAKE_COMMAND} -E copy ${public_headers} ${vendor}
  COMMAND ${CMAKE_COMMAND} -DUNIT=${CMAKE_CURRENT_BINARY_DIR}/crabtree_unit.c
          -DVERSION=${PROJECT_VERSION} -DOUTPUT=${vendor}/crabtree.c
          -P ${CMAKE_CURRENT_SOURCE_DIR}/package/one_file.cmake)

# Nothing refers to jemalloc strongly, so a linker that defaults to --as-needed would drop it. One
# argument, so that no build tool can reorder its parts.
add_library(crabtree_jemalloc INTERFACE)
target_link_libraries(crabtree_jemalloc INTERFACE
  -Wl,--push-state,--no-as-needed,-ljemalloc,--pop-state)

# A parent project uses the names that find_package gives.
add_library(crabtree::crabtree ALIAS crabtree)
foreach(name static jemalloc)
  add_library(crabtree::${name} ALIAS crabtree_${name})
  set_target_properties(crabtree_${name} PROPERTIES EXPORT_NAME ${name})
endforeach()

# A static library for tests and measurements, built with the given macros defined. Its users see
# the same macros, lib/'s headers and its internal names.
function(crab_add_variant target)
  get_property(sources GLOBAL PROPERTY CRAB_SOURCES)
  get_property(switches GLOBAL PROPERTY CRAB_SWITCHES)
  add_library(${target} STATIC EXCLUDE_FROM_ALL ${sources})
  crab_configure_library(${target})
  target_include_directories(${target} PUBLIC ${crabtree_SOURCE_DIR}/lib)
  target_compile_definitions(${target} PUBLIC ${switches} ${ARGN})
endfunction()

if(CRAB_TESTS OR CRAB_PROGRAMS)
  crab_add_variant(crabtree_checked CRAB_DEBUG)
endif()
