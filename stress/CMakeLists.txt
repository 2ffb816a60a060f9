add_subdirectory(common)

# Each part's tests carry its name as a label, by which stress/run chooses those for a build.
foreach(part check threads cpp driver explore host)
  if(EXISTS ${CMAKE_CURRENT_SOURCE_DIR}/${part}/CMakeLists.txt)
    add_subdirectory(${part})
    set_property(DIRECTORY ${part} APPEND PROPERTY LABELS ${part})
  endif()
endforeach()
