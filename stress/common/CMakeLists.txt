# What crab-stress and crab-explore share.
add_library(crab_stress_common STATIC report.c)
target_include_directories(crab_stress_common PUBLIC
  ${CMAKE_CURRENT_SOURCE_DIR} ${crabtree_SOURCE_DIR}/lib)
