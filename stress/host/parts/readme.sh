#!/bin/sh
# the README's installation compiles one file, and its program runs
# shellcheck source=stress/host/common.sh
. "${host:?}/common.sh"

mkdir source
(cd "$root" && tar -c CMakeLists.txt include lib) | tar -x -C source
line=$(grep -m 1 '^cmake -S' "$root/README.md")
(cd source && CFLAGS=-DCRAB_PORTABLE_SEARCH sh -ec "$line") # one search compiles sooner
[ "$(find source/build/lib -name '*.o' | wc -l)" = 1 ]
cmake --install source/build --prefix "$PWD/installed"

libraries=$(find "$PWD/installed" -name libcrabtree.so -printf %h)
use_installation "$libraries" .
block_with 'int main' "$root/README.md" >legs.c
compile crabtree cc legs.c -o legs
expect "$examples/readme.expected" ./legs

cat >CMakeLists.txt <<'END'
cmake_minimum_required(VERSION 3.16)
project(legs C)
find_package(crabtree 1.0 REQUIRED)
add_executable(legs legs.c)
target_link_libraries(legs PRIVATE crabtree::crabtree)
END
cmake -S . -B found -DCMAKE_PREFIX_PATH="$PWD/installed"
cmake --build found
expect "$examples/readme.expected" found/legs
