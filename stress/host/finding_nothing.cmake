# For cmake -C. It hides the system's headers, libraries and packages from the find_ commands.
set(CMAKE_FIND_ROOT_PATH ${CMAKE_BINARY_DIR}/nothing CACHE PATH "")
foreach(kind INCLUDE LIBRARY PACKAGE)
  set(CMAKE_FIND_ROOT_PATH_MODE_${kind} ONLY CACHE STRING "")
endforeach()
