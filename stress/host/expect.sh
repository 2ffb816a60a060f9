#!/bin/sh
# expect.sh FILE COMMAND...: succeeds if the command does, and prints just what the file holds.
expected=$1
shift
output=$("$@") || {
    echo "$*: exit status $?" >&2
    exit 1
}
printf '%s\n' "$output" | diff -u "$expected" -
