#!/bin/sh
# usage: verdicts.sh CRAB-CHECK DIRECTORY
# Each NAME.legal.txt there, or in $CRAB_HISTORIES, must pass, and each NAME.illegal.txt must fail.
set -u
directory=${CRAB_HISTORIES:-$2}
if [ -z "${CRAB_HISTORIES:-}" ] && [ ! -d "$directory" ]; then
    echo "skipped: no $directory; set CRAB_HISTORIES to a directory of labelled histories"
    exit 77
fi

count=0
for file in "$directory"/*legal.txt; do
    case $file in
    *.illegal.txt) right=1 verdict="not linearizable" ;;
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
