#!/bin/sh
# crabtree.c with GCC and Clang: silent, tuned, and the same code as the library
# Needs: INSTALLATION clang
# shellcheck source=stress/host/common.sh
. "${host:?}/common.sh"

cp "$vendor"/* .
cmp crabtree.hpp "$root/include/crabtree.hpp"
cc -I"$prefix/include" "$outside/probe.c" "$prefix/lib/libcrabtree.a" -pthread -o installed
search=$(./installed | cut -d ' ' -f 3)

for compiler in gcc clang; do
    set -- $compiler -std=c11 -O2 -Wall -Wextra -Werror -I.
    "$@" -c crabtree.c
    defines_only_the_header --extern-only crabtree.o
    "$@" "$outside/probe.c" crabtree.o -pthread -o probe
    probe_shows "libc $search" ./probe
    "$@" -D_GNU_SOURCE "$outside/handoff.c" crabtree.o -pthread -o handoff
    ./handoff 4 2000
    "$@" -D_GNU_SOURCE -DCRAB_WARN_UNUSED_RESULT -Wpedantic -Wshadow -fsyntax-only crabtree.c
done

# Under each switch it is the static library's source, token for token.
tokens() {
    cc -E -P "$@" | grep -v 'pragma GCC diagnostic' | tr -d ' \n'
}
for switch in -UCRAB_DEBUG -DCRAB_DEBUG -DCRAB_NO_FUTEX -DCRAB_PORTABLE_SEARCH; do
    tokens $switch crabtree.c >pasted
    tokens $switch -D_GNU_SOURCE -DCRAB_UNLOADABLE -I. -I"$root/lib" \
        "$build/installation/lib/crabtree_unit.c" | cmp pasted -
    grep --quiet crab_create pasted
done
