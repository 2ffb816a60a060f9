#!/bin/sh
# the header, alone and in use, as C11 and C++17 with GCC and Clang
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
