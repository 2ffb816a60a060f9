if(NOT CRAB_PROGRAMS AND NOT CRAB_TESTS)
  return()
endif()

add_library(crab_history STATIC
  history.c read.c write.c html.c
  map.c model.c
  meter.c tasks.c moves.c search.c blame.c check.c)
target_include_directories(crab_history PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})

add_executable(crab-check main.c)
target_compile_definitions(crab-check PRIVATE CRAB_CHECK_VERSION="${PROJECT_VERSION}")
target_link_libraries(crab-check PRIVATE crab_history crab_jemalloc)
