# What cmake --install and cpack deliver. An installation works wherever it is moved to.
include(GNUInstallDirs)
include(CMakePackageConfigHelpers)

install(FILES ${PROJECT_SOURCE_DIR}/include/crabtree.h ${PROJECT_SOURCE_DIR}/include/crabtree.hpp
        DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(TARGETS crabtree crabtree_static crabtree_jemalloc EXPORT crabtree
        INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
foreach(program crab-check crab-stress) # bench/ installs crab-bench, with its plugin header
  if(CRAB_PROGRAMS AND TARGET ${program})
    install(TARGETS ${program})
  endif()
endforeach()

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

# ---- cpack ----

if(CRAB_TOP_LEVEL)
  set(CPACK_GENERATOR DEB)
  set(CPACK_SOURCE_GENERATOR TGZ)
  set(CPACK_SOURCE_IGNORE_FILES /\\.git/ ${PROJECT_SOURCE_DIR}/build/)
  set(CPACK_VERBATIM_VARIABLES ON)
  set(CPACK_STRIP_FILES ON)
  set(CPACK_PACKAGE_CONTACT "The crabtree project" CACHE STRING "The Maintainer field of the .deb")
  set(CPACK_DEBIAN_PACKAGE_DESCRIPTION
      "The shared and static libraries, the header, and the benchmark and checking programs.")
  set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
  set(CPACK_DEBIAN_PACKAGE_SECTION libdevel)
  set(CPACK_DEBIAN_PACKAGE_SUGGESTS libjemalloc-dev)
  set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
  set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON) # which also runs ldconfig on installation
  set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS_POLICY ">=")
  include(CPack)
endif()
