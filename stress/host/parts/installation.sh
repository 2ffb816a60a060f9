#!/bin/sh
# Makes the installation that other parts use, and moves it, as a packager would.
# shellcheck source=stress/host/common.sh
. "${host:?}/common.sh"

cmake -S "$root" -B "$build/release" -DCRAB_TESTS=OFF -DCRAB_BENCH_PEERS=OFF \
    -DCMAKE_INSTALL_LIBDIR=lib
cmake --build "$build/release" --parallel "$(nproc)"
cmake --install "$build/release" --prefix "$PWD/staged"
mv staged "$prefix"
