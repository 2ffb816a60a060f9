#!/bin/sh
# the suite, but for Criterion, cross-compiled and run under qemu-user
# Needs: gcc-aarch64-linux-gnu libc6-dev-arm64-cross qemu-user
# shellcheck source=stress/host/common.sh
. "${host:?}/common.sh"

run_suite aarch64 -DCMAKE_TOOLCHAIN_FILE="$host/aarch64.cmake"
readelf --file-header "$suite/lib/libcrabtree.so" | grep AArch64
