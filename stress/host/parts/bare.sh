#!/bin/sh
# a plain build with no Criterion, jemalloc or peers says what it left out
# shellcheck source=stress/host/common.sh
. "${host:?}/common.sh"

cmake -S "$root" -B plain -C "$host/finding_nothing.cmake" -DCMAKE_C_FLAGS_RELEASE=-O0 \
    -DCRAB_PORTABLE_SEARCH=ON >said
for missing in Criterion jemalloc LMDB Abseil oneTBB; do
    grep "crabtree: .*$missing" said
done
grep -x CMAKE_BUILD_TYPE:STRING=Release plain/CMakeCache.txt
cmake --build plain --target example-readme
expect "$examples/readme.expected" plain/bin/example-readme
