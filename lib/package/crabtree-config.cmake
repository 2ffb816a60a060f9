# find_package(crabtree) gives these targets:
#
#   crabtree::crabtree   the shared library
#   crabtree::static     the static library, unless it was built with CRAB_SHARED_ONLY
#   crabtree::jemalloc   links jemalloc so that it cannot be dropped; for executables only
include(CMakeFindDependencyMacro)
find_dependency(Threads)
include("${CMAKE_CURRENT_LIST_DIR}/crabtree-targets.cmake")
