#!/bin/sh
# the suite with the portable search, and pthread waiters for the futex
# Needs: libcriterion-dev graphviz
# shellcheck source=stress/host/common.sh
. "${host:?}/common.sh"

# Left out: tests of the tools themselves, of thread recycling and of resident memory, and the
# explorer, which has a waiter of its own.
run_suite portable '^(check|explore|driver.(flags|failures)|host.(brief|window|empty|thin))' \
    -DCRAB_PROGRAMS=OFF -DCRAB_PORTABLE_SEARCH=ON -DCRAB_NO_FUTEX=ON
probe_shows 'libc portable' "$suite/bin/host-probe"
nm --dynamic "$suite/lib/libcrabtree.so" >symbols
grep pthread_cond_wait symbols
fails grep syscall symbols
