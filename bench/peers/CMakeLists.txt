# Each peer is a plugin that crab-bench finds beside itself, so the program needs none of them.
# They stay in the build directory: an installed crabtree depends on no other index.
function(add_peer name)
  crab_bench_add_plugin(${name} ${PROJECT_BINARY_DIR}/libexec/crab-bench ${ARGN})
  add_dependencies(crab-bench crab_bench_${name})
endfunction()

# This tree with one macro defined. It is compiled as the product is, in one unit, since a slower
# build of the baseline would flatter the product.
function(add_tree_variant name description definition)
  add_peer(${name} crabtree.c $<TARGET_PROPERTY:crabtree_unit,SOURCES>)
  target_compile_definitions(crab_bench_${name} PRIVATE ${definition}
    $<TARGET_PROPERTY:crabtree_unit,COMPILE_DEFINITIONS>
    INDEX_NAME="${name}" INDEX_DESCRIPTION="${description}")
  target_include_directories(crab_bench_${name} PRIVATE ${PROJECT_SOURCE_DIR}/lib)
  target_compile_options(crab_bench_${name} PRIVATE
    $<TARGET_PROPERTY:crabtree_unit,COMPILE_OPTIONS>)
  target_link_libraries(crab_bench_${name} PRIVATE Threads::Threads -Wl,-Bsymbolic)
endfunction()

add_tree_variant(rwlock "this tree with a pthread_rwlock in each node"
                 CRAB_LATCH_HEADER="${CMAKE_CURRENT_SOURCE_DIR}/rwlock_latch.h")
add_tree_variant(counted "this tree, counting its shared writes"
                 CRAB_HOOKS_HEADER="${CMAKE_CURRENT_SOURCE_DIR}/counting_hooks.h")

# A sanitizer cannot see into libraries built without it, and a C program lacks its C++ runtime.
if(CRAB_SANITIZE OR CMAKE_CROSSCOMPILING)
  message(STATUS "crabtree: this build leaves out the benchmark's outside peers")
  return()
endif()

find_path(CRAB_LMDB_INCLUDE_DIR lmdb.h)
find_library(CRAB_LMDB_LIBRARY lmdb)
if(CRAB_LMDB_INCLUDE_DIR AND CRAB_LMDB_LIBRARY)
  add_peer(lmdb lmdb.c)
  target_include_directories(crab_bench_lmdb SYSTEM PRIVATE ${CRAB_LMDB_INCLUDE_DIR})
  target_link_libraries(crab_bench_lmdb PRIVATE ${CRAB_LMDB_LIBRARY})
else()
  list(APPEND left_out LMDB)
endif()

include(CheckLanguage)
check_language(CXX)
if(CMAKE_CXX_COMPILER)
  enable_language(CXX)
  set(CMAKE_CXX_STANDARD 17)
  set(CMAKE_CXX_EXTENSIONS OFF)
  find_package(absl CONFIG QUIET)
  find_package(TBB 2021 CONFIG QUIET)
else()
  unset(CMAKE_CXX_COMPILER CACHE) # look again next time: one may have been installed
endif()

# crabtree.hpp, and the C calls built the same way to compare it with.
if(CMAKE_CXX_COMPILER)
  add_peer(cpp wrapper.cc)
  add_peer(c-calls crabtree.c)
  target_compile_definitions(crab_bench_c-calls PRIVATE
    INDEX_NAME="c-calls" INDEX_DESCRIPTION="this tree, as a plugin")
  foreach(name cpp c-calls)
    target_link_libraries(crab_bench_${name} PRIVATE crabtree_static -Wl,-Bsymbolic)
  endforeach()
endif()

function(add_abseil name description)
  add_peer(${name} abseil.cc)
  target_compile_definitions(crab_bench_${name} PRIVATE ${ARGN} INDEX_NAME="${name}"
    INDEX_DESCRIPTION="Abseil ${absl_VERSION} btree_map ${description}")
  target_link_libraries(crab_bench_${name} PRIVATE absl::btree)
endfunction()

if(absl_FOUND)
  add_abseil(abseil "under one shared_mutex")
  add_abseil(abseil-mutex "under one mutex" PLAIN_MUTEX)
  add_abseil(abseil-comparator "with a comparator, under one shared_mutex" COMPARATOR)
else()
  list(APPEND left_out Abseil)
endif()

if(TBB_FOUND)
  add_peer(tbb tbb.cc)
  target_compile_definitions(crab_bench_tbb PRIVATE PEER_VERSION="${TBB_VERSION}")
  target_link_libraries(crab_bench_tbb PRIVATE TBB::tbb)
else()
  list(APPEND left_out oneTBB)
endif()

if(left_out)
  list(JOIN left_out ", " left_out)
  message(STATUS "crabtree: benchmark peers not found, and left out: ${left_out}")
endif()
