#!/bin/sh
# the headers, alone and in use, as C11, gnu89 and C++17 with GCC and Clang
# Needs: INSTALLATION g++ clang
# shellcheck source=stress/host/common.sh
. "${host:?}/common.sh"

use_installation "$prefix"
echo '#include <crabtree.h>' >alone
for compiler in 'gcc -x c -std=c11' 'clang -x c -std=c11' \
    'g++ -x c++ -std=c++17' 'clang++ -x c++ -std=c++17'; do
    # shellcheck disable=SC2086
    set -- $compiler -Wall -Wextra -pedantic -Wconversion -Wshadow -Wundef -Werror
    "$@" -I"$prefix/include" -c alone -o alone.o
    # Two units, unoptimised: the inline functions must be defined neither twice nor never.
    compile crabtree "$@" "$outside/probe.c" alone -o probe
    probe_shows 'libc .*' ./probe
done

for compiler in gcc clang; do
    for dialect in -std=gnu89 '-std=gnu89 -O2' '-std=c11 -fgnu89-inline'; do
        # shellcheck disable=SC2086
        set -- $compiler -x c $dialect -Wall -Wextra -Werror "$outside/probe.c" alone -o probe
        compile crabtree "$@"
        probe_shows 'libc .*' ./probe
        "$@" -I"$prefix/include" -x none "$prefix/lib/libcrabtree.a" -pthread
        probe_shows 'libc .*' ./probe
    done

    # Ignoring a result is silent, unless the user asks; then just the marked lines warn.
    set -- $compiler -Wall -Wextra -I"$prefix/include" -c "$outside/careless.c"
    "$@" -Werror
    "$@" -DCRAB_WARN_UNUSED_RESULT 2>warnings
    sed -n 's/.*careless\.c:\([0-9]*\):.*unused-result.*/\1/p' warnings >warned
    grep -n '/\* warns \*/' "$outside/careless.c" | cut -d : -f 1 | diff - warned
done

compile crabtree g++ -std=c++17 -Wall -Wextra -Werror -DCRAB_WARN_UNUSED_RESULT \
    "$examples/league.cc" -o league
expect "$examples/league.expected" ./league
