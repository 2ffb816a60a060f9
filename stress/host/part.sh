#!/bin/sh
# Runs one part for ./run, in an empty directory, and shows its trace only if it fails.
: "${root:?}" "${host:?}" "${build:?}" "${scratch:?}"
log=$build/$1.log start=$(date +%s)
mkdir "$scratch/$1" && cd "$scratch/$1" || exit 1
if sh -eux "$host/parts/$1.sh" </dev/null >"$log" 2>&1; then
    printf 'ok      %-12s %3d s\n' "$1" $(($(date +%s) - start))
else
    tail -n 100 "$log"
    printf 'FAILED  %-12s see %s\n' "$1" "$log"
    exit 1
fi
