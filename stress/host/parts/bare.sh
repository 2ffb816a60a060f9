#!/bin/sh
# a plain build with no Criterion, jemalloc or peers says what it left out
# shellcheck source=stress/host/common.sh
. "${host:?}/common.sh"

mkdir nothing
cmake -S "$root" -B plain -DCMAKE_FIND_ROOT_PATH="$PWD/nothing" \
    -DCMAKE_FIND_ROOT_PATH_MODE_INCLUDE=ONLY -DCMAKE_FIND_ROOT_PATH_MODE_LIBRARY=ONLY \
    -DCMAKE_FIND_ROOT_PATH_MODE_PACKAGE=ONLY >said
for missing in Criterion jemalloc LMDB Abseil oneTBB; do
    grep "crabtree: .*$missing" said
done
grep -x CMAKE_BUILD_TYPE:STRING=Release plain/CMakeCache.txt
cmake --build plain --target example-readme
expect "$examples/readme.expected" plain/bin/example-readme
