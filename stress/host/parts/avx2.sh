#!/bin/sh
# the tests of the public header, with AVX2 and nothing wider
# Needs: libcriterion-dev graphviz
# shellcheck source=stress/host/common.sh
. "${host:?}/common.sh"

# The white-box tests try each instruction set in any build.
suite=$build/avx2
cmake -S "$root" -B "$suite" -DCRAB_WERROR=ON -DCRAB_PROGRAMS=OFF -DCRAB_BENCH_PEERS=OFF \
    -DCMAKE_C_FLAGS=-DTUNE_WIDEST_ISA=ISA_AVX2
cmake --build "$suite" --parallel 2 --target crab-unit-tests host-probe
if grep -qw avx2 /proc/cpuinfo; then
    probe_shows 'libc avx2' "$suite/bin/host-probe"
else
    probe_shows 'libc \(portable\|neon\)' "$suite/bin/host-probe"
fi
"$suite/bin/crab-unit-tests" --jobs 2
