# Writes crabtree.c: the translation unit that the static library is compiled from, with each file
# of lib/ in the place where it is first included.
#
#   cmake -DUNIT=crabtree_unit.c -DVERSION=1.2.0 -DOUTPUT=crabtree.c -P one_file.cmake
cmake_minimum_required(VERSION 3.16)
get_filename_component(lib ${CMAKE_CURRENT_LIST_DIR} DIRECTORY)
set(draft "${OUTPUT}.draft")

function(paste_once path)
  get_filename_component(path "${path}" ABSOLUTE BASE_DIR "${lib}")
  file(RELATIVE_PATH name "${lib}" "${path}")
  get_property(pasted GLOBAL PROPERTY pasted_${name})
  if(NOT pasted)
    set_property(GLOBAL PROPERTY pasted_${name} ON)
    file(APPEND "${draft}" "\n/* ======== lib/${name} ======== */\n")
    paste("${path}")
    file(APPEND "${draft}" "/* ======== end of lib/${name} ======== */\n")
  endif()
endfunction()

# The text stays one quoted string, since a CMake list would split it at each semicolon.
function(paste path)
  file(READ "${path}" text)
  while(text MATCHES "#include \"([^\"\n]*/[^\"\n]*)\"\n")
    set(line "${CMAKE_MATCH_0}")
    set(included "${CMAKE_MATCH_1}")
    string(FIND "${text}" "${line}" at)
    string(SUBSTRING "${text}" 0 ${at} before)
    file(APPEND "${draft}" "${before}")
    paste_once("${included}")
    string(LENGTH "${before}${line}" done)
    string(SUBSTRING "${text}" ${done} -1 text)
  endwhile()
  file(APPEND "${draft}" "${text}")
endfunction()

file(WRITE "${draft}" "\
/* crabtree ${VERSION} in one file, generated from lib/. It needs crabtree.h beside it:
 *
 *     cc -std=c11 -O2 app.c crabtree.c -pthread
 */
#ifndef _GNU_SOURCE
#define _GNU_SOURCE
#endif
#define CRAB_UNLOADABLE /* it may become part of a plugin */
#pragma GCC diagnostic ignored \"-Wunused-function\" /* the headers' inline functions */
")
paste("${UNIT}")
file(RENAME "${draft}" "${OUTPUT}")
