#!/bin/bash
# Every abbreviation of an option that version 1.0 accepted still means that option.
. "$(dirname "$0")/common.sh"

released=(keys threads seconds seed quiet help version workload index skip plugin rounds
    idle-threads csv json svg)

# outcome FLAG: what the flag does with a value that each option refuses in words of its own.
outcome() {
    "${program[@]}" --keys random:9 --seconds 0.001 --rounds 1 --threads 1 --workload get \
        --index crabtree --csv - --json - "$1" absent/x 2>&1 || echo "status $?"
}

tried=0
for option in "${released[@]}"; do
    outcome "--$option" >out
    for ((length = 1; length < ${#option}; length++)); do
        short=${option:0:length}
        [ "$(printf '%s\n' "${released[@]}" | grep -c "^$short")" = 1 ] || continue
        outcome "--$short" >err
        cmp -s out err || fail "--$short does not mean --$option"
        tried=$((tried + 1))
    done
done
[ "$tried" -gt 60 ] || fail "only $tried abbreviations were tried"

rejects "--threads: '0' is not" --t 0
rejects "--rounds: '0' is not" --r=0
rejects 'unknown option --se' --se 1
