#!/bin/sh
# usage: command.sh CRAB-CHECK
# What users and their scripts rely on: exit codes, messages, and the format as it was released.
# shellcheck source=stress/check/tests/expect.sh
. "$(dirname "$0")/expect.sh"

# Format 1, in full. Every later release must accept these two as they are.
cat >unique <<'END'
version 1
0 1 2 load 1=10 2=20 3=30 -> ok   # a comment

0 3 4 load 9=9 -> no
0 5 6 get 1 -> 10
0 7 8 insert 1 11 -> no
0 9 10 put 1 12 -> 10
0 11 12 cas 1 12 13 -> ok
0 13 14 cas 1 12 14 -> 13
0 15 16 cas 4 12 14 -> none
0 17 18 cas 4 12 14 -> no
0 19 20 update 4 store 40 -> none
0 21 22 update 4 keep -> 40
0 23 24 update 4 remove -> 40
0 25 26 scan 0 18446744073709551615 -> 1=13 2=20 3=30
0 27 28 rscan 0 9 2 -> 3=30 2=20
0 29 30 cursor 2 9 1 -> 2=20
0 31 32 rcursor 0 9 -> 3=30 2=20 1=13
0 33 34 first 2 9 -> 2=20
0 35 36 last 0 2 -> 2=20
0 37 38 count 0 9 -> 3
0 39 40 remove_pair 2 21 -> no
0 41 42 pop_first 0 9 -> 1=13
0 43 44 pop_last 0 9 -> 3=30
1 45 - insert 5 50 -> ?
0 46 47 remove_range 0 9 -> 2
0 48 49 remove 2 -> none
END
run 0 'linearizable: 25 operations' unique
given 0 'linearizable: 5 operations' 'version 1\nduplicates\n0 1 2 load 1=5 1=7 -> ok
0 3 4 insert 1 3 -> ok\n0 5 6 remove 1 -> 3\n0 7 8 remove_pair 1 7 -> ok\n0 9 9 get 1 -> 5\n'
run 0 'linearizable: 25' - <unique
run 0 'checked loosely' --loose-ranges unique

# However it was saved, it is the same history, with the same line numbers.
stale='# stale\n\n0 1 2 put 1 5 -> none\n1 3 4 get 1 -> none'
printf '%b' "$stale" >plain
{ printf '\357\273\277' && sed 's/$/\r/' plain; } >windows
tr '\n ' '\r\t' <plain >mac
{ printf '\377\376' && iconv -f UTF-8 -t UTF-16LE plain; } >little
{ printf '\376\377' && iconv -f UTF-8 -t UTF-16BE plain; } >big
for file in plain windows mac little big; do
    run 1 '* 1 3 4 get 1 -> none  # line 4' $file
done

# Times that touch are concurrent.
given 0 linearizable '0 1 3 put 1 5 -> none\n1 3 4 get 1 -> none'
# A stale read; an order that an earlier read has fixed; a scan that is not atomic.
blames '1 3 *5' '0 1 2 put 1 5 -> none\n0 3 4 put 2 6 -> none\n0 5 6 put 1 7 -> 5
0 7 8 get 2 -> 6\n1 9 9 get 1 -> 5'
blames '1 2 *3' '0 1 9 insert 1 5 -> ok\n1 2 3 get 1 -> 5\n2 4 5 get 1 -> none'
torn='1 1 2 insert 5 5 -> ok\n1 4 5 insert 1 1 -> ok\n1 6 7 insert 9 9 -> ok\n0 3 8'
blames '*4 2 3' "$torn scan 0 9 -> 5=5 9=9"
# A cursor may be torn so, but may not skip what stays; nor may remove_range.
given 0 linearizable "$torn cursor 0 9 -> 5=5 9=9"
blames '1 *4' "$torn cursor 0 9 -> 1=1 9=9"
given 0 linearizable "$torn remove_range 0 9 -> 2\n0 9 9 scan 0 9 -> 1=1"
given 1 'not linearizable' "$torn remove_range 0 9 -> 2\n0 9 9 scan 0 9 -> 5=5"
given 1 'not linearizable' "$torn remove_range 0 9 -> 4"
# Orders that random histories seldom need. The insert and the scan go before the removal:
given 0 linearizable '0 1 2 insert 1 1 -> ok\n1 3 5 remove_range 1 1 -> 1
2 4 9 scan 0 9 -> 1=1 2=2\n3 4 9 insert 2 2 -> ok'
# and here the pop needs an entry that no result names.
given 0 linearizable '0 1 2 load 1=1 2=2 -> ok\n1 3 6 remove_range 1 1 -> ?
2 4 5 pop_first 0 9 -> ?\n2 7 8 get 2 -> 2'
run 0 'checked loosely' --loose-ranges h

given 2 'h:2: expected an operation, such as get, put or scan, but found '\''fetch'\' \
    '\n0 1 2 fetch 1 -> 1'
given 2 'h:1: expected KEY, an unsigned 64-bit' '0 1 2 get 18446744073709551616 -> 1'
given 2 "found '-1'" '0 1 2 put 1 -1 -> none'
given 2 "expected '->', but the line ends" '0 1 2 get 1'
given 2 "expected the end of the line, but found '2'" '0 1 2 get 1 -> 1 2'
given 2 'expected keep, store or remove' '0 1 2 update 1 -> 1'
given 2 'expected KEY=VALUE' '0 1 2 scan 1 2 -> 1='
given 2 'the result must be ok, no or ?' '0 1 2 insert 1 1 -> none'
given 2 'the result must be one KEY=VALUE' '0 1 2 first 1 2 -> 1=1 2=2'
given 2 'RETURN is before CALL' '0 2 1 get 1 -> 1'
given 2 'a time must be less than' '0 1 18446744073709551615 get 1 -> 1'
given 2 'h:2: put, cas and update have no meaning' 'duplicates\n0 1 2 put 1 1 -> none'
given 2 'h:2: duplicates must come before' '0 1 2 get 1 -> none\nduplicates'
given 2 'h:1: unknown format version' 'version 4'
given 2 "found '1\\x1B\\x00'" '0 1 2 get 1\033\0 -> 1'
given 2 'h: the history has no operations' 'version 1\n'
run 2 'missing: No such file' missing
run 2 '.: Is a directory' .
run 2 'expected one history file'
run 2 'expected one history file' plain plain
run 2 "--seconds needs a number" --seconds soon plain
run 2 "--memory needs a number" --memory -1 plain
run 2 "Try 'crab-check --help'" --nonsense plain
run 0 'Exit status' --help
run 0 'history format 3' --version

# Each of the 2^40 subsets of these inserts has to be tried.
for key in $(seq 40); do echo "$key 1 - insert $key 0 -> ?"; done >hard
echo '0 2 3 count 0 99 -> 41' >>hard
run 3 'ran out of time' --seconds 0.05 hard
run 3 'ran out of memory' --memory 0.1 hard

name="<b>&\"it's\""
cp plain "$name"
run 1 'not linearizable' --html page "$name"
grep -qF '<h1>&#60;b&#62;&#38;&#34;it&#39;s&#34;</h1>' page || fail 'the title is not escaped'
! grep -q '<b>\|<script\|src=\|://' page || fail 'the page has foreign or outside parts'
[ "$(grep -c 'class="lane"' page)" -eq 2 ] || fail 'expected a lane for each thread'
grep -q 'class="stuck".*<span>get 1 -&#62; none<' page || fail 'the stuck bar is not marked'
run 2 'would overwrite the history' --html ./unique unique
run 2 'nowhere/page: No such file' --html nowhere/page unique
run 1 'nowhere/page: No such file' --html nowhere/page plain
