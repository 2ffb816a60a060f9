#!/bin/sh
# usage: CRAB_HISTORIES=DIRECTORY verdicts.sh CRAB-CHECK
# Each NAME.legal.EXTENSION there must pass, and each NAME.illegal.EXTENSION must fail.
set -u
if [ -z "${CRAB_HISTORIES:-}" ]; then
    echo "skipped: set CRAB_HISTORIES to a directory of labelled histories"
    exit 77
fi

count=0
for file in "$CRAB_HISTORIES"/*legal.*; do
    case $file in
    *.illegal.*) right=1 verdict="not linearizable" ;;
    *) right=0 verdict=linearizable ;;
    esac
    # A sanitizer's report exits with 1 too, so the words count as well.
    output=$("$1" "$file")
    status=$?
    if [ $status -ne $right ] || [ "${output%%:*}" != "$verdict" ]; then
        echo "$file: exit $status, expected $right: $output"
        exit 1
    fi
    count=$((count + 1))
done
echo "$count verdicts are right"
