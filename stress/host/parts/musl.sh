#!/bin/sh
# both libraries on musl: waiters, signals, fork, plugins and a static program
# Needs: musl-tools linux-libc-dev
# shellcheck source=stress/host/common.sh
. "${host:?}/common.sh"

configure musl '' -O0 -DCMAKE_C_COMPILER=musl-gcc -C "$host/finding_nothing.cmake" \
    -DCRAB_PROGRAMS=OFF
make_targets crab-thread-tests host-libc host_shared host_static host-handoff
readelf --program-headers "$suite/bin/host-handoff" | grep ld-musl
nm --dynamic "$suite/lib/libcrabtree.so" | grep ' syscall'

# Left out: reloading, since musl's dlclose unloads nothing.
run_tests -R '^(threads.(progress|streams)|host.(handoff|(signals|fork|exit_|live_).*libc))$'
musl-gcc -static -I"$root/include" "$outside/handoff.c" "$suite/lib/libcrabtree.a" -o handoff
./handoff 70 60

# musl has no header for the futex, so the library spells out the kernel's numbers.
cc -D_GNU_SOURCE -I"$root/lib" -fsyntax-only -x c - <<'END'
#include "platform/sleep.c"
#include <linux/futex.h>
_Static_assert(PRIVATE_WAIT == FUTEX_WAIT_PRIVATE, "");
_Static_assert(PRIVATE_WAKE == FUTEX_WAKE_PRIVATE, "");
END
