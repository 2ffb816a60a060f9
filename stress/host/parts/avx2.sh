#!/bin/sh
# the tests of the public header, with AVX2 and nothing wider
# Needs: libcriterion-dev graphviz
# shellcheck source=stress/host/common.sh
. "${host:?}/common.sh"

# The white-box tests try each instruction set in any build.
configure avx2 crabtree_static -O1 -DCRAB_PROGRAMS=OFF -DCMAKE_C_FLAGS=-DTUNE_WIDEST_ISA=ISA_AVX2
make_targets crab-unit-tests
cc -I"$root/include" "$outside/probe.c" "$suite/lib/libcrabtree.a" -pthread -o probe
if grep -qw avx2 /proc/cpuinfo; then
    probe_shows 'libc avx2' ./probe
else
    probe_shows 'libc \(portable\|neon\)' ./probe
fi
"$suite/bin/crab-unit-tests" --jobs 2
