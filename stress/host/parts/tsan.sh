#!/bin/sh
# ThreadSanitizer programs by GCC and Clang against the ordinary library
# Needs: INSTALLATION clang llvm CLANG_RUNTIME
# shellcheck source=stress/host/common.sh
. "${host:?}/common.sh"

use_installation "$prefix"
nm --dynamic "$prefix/lib/libcrabtree.so" | fails grep __tsan_init

reports_a_race() {
    fails unrandomised "$@" 2>report
    grep 'ThreadSanitizer: data race' report
}

# The same library, blind to the sanitizer, to show that handoff would notice its silence.
mkdir silent
objcopy --redefine-sym __tsan_mutex_create=absent "$prefix/lib/libcrabtree.a" silent.a
cc -shared -Wl,--whole-archive silent.a -Wl,--no-whole-archive \
    -o "silent/libcrabtree.so.${version%%.*}"

for compiler in gcc clang; do
    set -- "$compiler" -O1 -g -fsanitize=thread
    compile crabtree "$@" "$outside/handoff.c" -o handoff
    unrandomised ./handoff 4 3000
    unrandomised ./handoff 70 60
    reports_a_race env LD_LIBRARY_PATH=silent TSAN_OPTIONS=halt_on_error=1 ./handoff 4 3000

    "$@" -I"$prefix/include" "$outside/handoff.c" "$prefix/lib/libcrabtree.a" -o handoff
    unrandomised ./handoff 4 1000

    compile crabtree "$@" "$examples/sessions.c" -o sessions
    unrandomised ./sessions

    compile crabtree "$@" "$outside/race.c" -o race
    for race in late readers; do
        reports_a_race ./race $race
        grep "global 'unguarded'" report
    done
done
