# What cmake --install and cpack deliver. An installation works wherever it is moved to.
include(GNUInstallDirs)
include(CMakePackageConfigHelpers)

# The components are runtime, programs and, for all the rest, development.
set(CMAKE_INSTALL_DEFAULT_COMPONENT_NAME development)

get_property(headers GLOBAL PROPERTY CRAB_HEADERS)
install(FILES ${headers} DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(TARGETS crabtree EXPORT crabtree LIBRARY COMPONENT runtime NAMELINK_COMPONENT development
        INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(TARGETS crabtree_jemalloc EXPORT crabtree)
if(NOT CRAB_SHARED_ONLY)
  install(TARGETS crabtree_static EXPORT crabtree INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
endif()

set(programs "")
foreach(program crab-bench crab-check crab-stress)
  if(CRAB_PROGRAMS AND TARGET ${program})
    install(TARGETS ${program} COMPONENT programs)
    list(APPEND programs ${program})
  endif()
endforeach()
if(crab-bench IN_LIST programs)
  install(FILES ${PROJECT_SOURCE_DIR}/bench/plugin.h DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}
          RENAME crab-bench.h COMPONENT programs)
endif()

# ---- find_package ----

set(cmake_directory ${CMAKE_INSTALL_LIBDIR}/cmake/crabtree)
write_basic_package_version_file(crabtree-config-version.cmake COMPATIBILITY SameMajorVersion)
install(EXPORT crabtree NAMESPACE crabtree:: FILE crabtree-targets.cmake
        DESTINATION ${cmake_directory})
install(FILES crabtree-config.cmake ${CMAKE_CURRENT_BINARY_DIR}/crabtree-config-version.cmake
        DESTINATION ${cmake_directory})

# ---- pkg-config ----

if(IS_ABSOLUTE "${CMAKE_INSTALL_LIBDIR}")
  set(pc_prefix ${CMAKE_INSTALL_PREFIX})
else()
  file(RELATIVE_PATH up /prefix/${CMAKE_INSTALL_LIBDIR}/pkgconfig /prefix)
  string(REGEX REPLACE "/$" "" pc_prefix "\${pcfiledir}/${up}")
endif()
foreach(kind LIBDIR INCLUDEDIR)
  set(pc_${kind} ${CMAKE_INSTALL_${kind}})
  if(NOT IS_ABSOLUTE "${pc_${kind}}")
    string(PREPEND pc_${kind} "\${prefix}/")
  endif()
endforeach()
get_target_property(pc_jemalloc crabtree_jemalloc INTERFACE_LINK_LIBRARIES)
foreach(name crabtree crabtree-jemalloc)
  configure_file(${name}.pc.in ${name}.pc @ONLY)
  install(FILES ${CMAKE_CURRENT_BINARY_DIR}/${name}.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
endforeach()

if(CRAB_TOP_LEVEL)
  include(debian.cmake)
endif()
