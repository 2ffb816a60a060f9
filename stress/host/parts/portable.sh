#!/bin/sh
# the suite with the portable search, and pthread waiters for the futex
# Needs: libcriterion-dev graphviz
# shellcheck source=stress/host/common.sh
. "${host:?}/common.sh"

# Left out: tests of the tools themselves, of thread recycling and of resident memory, and the
# explorer, which has a waiter of its own.
configure portable crabtree_static -O1 -DCRAB_PROGRAMS=OFF -DCRAB_PORTABLE_SEARCH=ON \
    -DCRAB_NO_FUTEX=ON
make_targets lib/tests/all stress/threads/all stress/host/all docs/examples/all crab-stress
run_tests -L '^(unit|threads|driver|host|examples)$' \
    -E '^(driver.(flags|failures)|host.(brief|window|empty|thin))'
probe_shows 'libc portable' "$suite/bin/host-probe"
nm --dynamic "$suite/lib/libcrabtree.so" >symbols
grep pthread_cond_wait symbols
fails grep syscall symbols
