#!/bin/sh
# the library's tests, with the NEON kernels, cross-compiled and run under qemu-user
# Needs: gcc-aarch64-linux-gnu libc6-dev-arm64-cross qemu-user
# shellcheck source=stress/host/common.sh
. "${host:?}/common.sh"

# Left out: the benchmark, whose tests take long under emulation.
configure aarch64 'crabtree_unit;crabtree_static;crabtree_tunable' -O1 -DCRAB_PROGRAMS=OFF \
    -DCMAKE_TOOLCHAIN_FILE="$host/aarch64.cmake"
make_targets all
run_tests -E '^bench'
readelf --file-header "$suite/lib/libcrabtree.so" | grep AArch64
(cd "$suite" && ctest --show-only) >tests
grep 'unit\.kernels' tests
grep 'unit\.model' tests
probe_shows 'libc neon' qemu-aarch64 -L /usr/aarch64-linux-gnu "$suite/bin/host-probe"
