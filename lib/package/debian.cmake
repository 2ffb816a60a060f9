# cpack makes a Debian package of each component. Only the programs' depends on jemalloc.
set(CPACK_GENERATOR DEB)
set(CPACK_SOURCE_GENERATOR TGZ)
set(CPACK_SOURCE_IGNORE_FILES /\\.git/ ${PROJECT_SOURCE_DIR}/build/)
set(CPACK_VERBATIM_VARIABLES ON)
set(CPACK_STRIP_FILES ON)
set(CPACK_PACKAGE_CONTACT "The crabtree project" CACHE STRING "The Maintainer field of the .deb")
set(CPACK_DEB_COMPONENT_INSTALL ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "concurrent in-memory B+ tree index")
set(CPACK_INSTALL_DEFAULT_DIRECTORY_PERMISSIONS # whatever the umask
    OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ GROUP_EXECUTE WORLD_READ WORLD_EXECUTE)

# The documents are left out of a plain cmake --install.
function(add_package component name section contents)
  string(TOUPPER CPACK_DEBIAN_${component} prefix)
  set(${prefix}_PACKAGE_NAME ${name} PARENT_SCOPE)
  set(${prefix}_PACKAGE_SECTION ${section} PARENT_SCOPE)
  set(${prefix}_DESCRIPTION
      "An ordered index that any thread may read, scan and change at any time.\n${contents}"
      PARENT_SCOPE)
  install(CODE "
    include(\"${CMAKE_CURRENT_SOURCE_DIR}/debian_documents.cmake\")
    write_changelog(${name} ${PROJECT_VERSION} [[${CPACK_PACKAGE_CONTACT}]])"
    COMPONENT ${component} EXCLUDE_FROM_ALL)
endfunction()

set(runtime libcrabtree${PROJECT_VERSION_MAJOR})
add_package(runtime ${runtime} libs "This package has the shared library.")
add_package(development libcrabtree-dev libdevel
            "This package has the headers, and the files for linking.")
set(CPACK_DEBIAN_DEVELOPMENT_PACKAGE_DEPENDS "${runtime} (= ${PROJECT_VERSION})")
set(CPACK_DEBIAN_DEVELOPMENT_PACKAGE_SUGGESTS libjemalloc-dev)
if(programs)
  add_package(programs crabtree devel "This package has the benchmark and the checking programs.")
  set(CPACK_DEBIAN_PROGRAMS_PACKAGE_DEPENDS "libcrabtree-dev (= ${PROJECT_VERSION})")
  set(CPACK_DEBIAN_PROGRAMS_PACKAGE_SHLIBDEPS ON)
endif()
foreach(program ${programs})
  install(CODE "write_manual_page(\"$<TARGET_FILE:${program}>\" ${PROJECT_VERSION})"
          COMPONENT programs EXCLUDE_FROM_ALL)
endforeach()

# Before 1.2 the package crabtree had all the files.
foreach(component RUNTIME DEVELOPMENT)
  set(CPACK_DEBIAN_${component}_PACKAGE_BREAKS "crabtree (<< 1.2)")
  set(CPACK_DEBIAN_${component}_PACKAGE_REPLACES "crabtree (<< 1.2)")
endforeach()

# If CPack looks at a shared library it runs ldconfig from scripts, where Debian wants a trigger. So
# we describe this one ourselves.
execute_process(COMMAND getconf GNU_LIBC_VERSION OUTPUT_VARIABLE glibc ERROR_QUIET)
if(glibc MATCHES "[0-9.]+")
  set(CPACK_DEBIAN_RUNTIME_PACKAGE_DEPENDS "libc6 (>= ${CMAKE_MATCH_0})")
endif()
set(control ${CMAKE_CURRENT_BINARY_DIR}/control)
file(WRITE ${control}/triggers "activate-noawait ldconfig\n")
file(WRITE ${control}/shlibs
     "libcrabtree ${PROJECT_VERSION_MAJOR} ${runtime} (>= ${PROJECT_VERSION})\n")
set(CPACK_DEBIAN_RUNTIME_PACKAGE_CONTROL_EXTRA ${control}/triggers ${control}/shlibs)

include(CPack)
