#!/bin/sh
# nothing of ours is reported at exit by ASan or Valgrind
# Needs: INSTALLATION valgrind
# shellcheck source=stress/host/common.sh
. "${host:?}/common.sh"

use_installation "$prefix"
# The same program, but for the one call that frees a tree. It shows that the checkers are awake.
echo 'void keep(void *tree) { (void)tree; }' >keep.c
leak="-Dcrab_destroy=keep keep.c"

# shellcheck disable=SC3045
ulimit -s 512 # Valgrind takes long to paint a large stack for each thread

memcheck() {
    valgrind --fair-sched=try --error-exitcode=1 --leak-check=full --show-leak-kinds=all \
        --errors-for-leak-kinds=all "$@"
}

for tool in unrandomised memcheck; do
    set -- gcc -O1 -g "$outside/handoff.c" -o handoff
    [ $tool = memcheck ] || set -- "$@" -fsanitize=address
    compile crabtree "$@"
    $tool ./handoff 70 60 # more threads than the library has slots for at first

    # shellcheck disable=SC2086
    compile crabtree "$@" $leak
    fails $tool ./handoff 1 1000 2>report
    grep crab_create report
done
