#!/bin/sh
# usage: instants.sh CRAB-CHECK
# Version 3: batches, snapshots and resumed cursors that must pass, must fail, or are refused.
# shellcheck source=stress/check/tests/expect.sh
. "$(dirname "$0")/expect.sh"

# The format in full. Every later release must accept it as it is.
cat >full <<'END'
version 3
0 1 2 apply insert "a,b" 1, put -2 20,get "a,b" , expect -2 20 -> ok, none, 1, ok
0 3 4 snapshot 7 -> ok
0 5 6 apply remove -2, remove_pair "a,b" 2, expect_absent -2, insert "a,b" 3 -> 20, no, ok, no
0 7 8 apply put 5 50, expect 5 50, expect "a,b" 2, put 6 60 -> mismatch 2
1 9 - apply expect_absent 5, put 8 80 -> ?
0 10 11 cursor -9 "z" after 7=0 -> 8=80 "a,b"=1
2 10 11 at 7 get -2 -> 20
2 12 13 at 7 cursor -9 "z" -> -2=20 "a,b"=1
2 14 15 at 7 rcursor -9 "z" 1 after "a,b"=0 -> -2=20
2 16 17 at 7 cursor -9 "z" -> -2=20 expired
2 18 19 at 7 get 1 -> expired
0 20 21 close 7 -> ok
0 22 23 estimate 0 9 -> 1000
END
run 0 'linearizable: 13 operations' --html page full
grep -qF '<span>apply put 5 50, expect 5 50, expect &#34;a,b&#34; 2, put 6 60 -&#62; mismatch 2<' page ||
    fail 'a batch has no label'
grep -qF '<span>at 7 cursor -9 &#34;z&#34; -&#62; -2=20 expired<' page || fail 'a read has no label'

# ---- Batches ----

move='version 3\n0 1 2 insert 1 5 -> ok\n0 3 9 apply remove 1, insert 2 5 -> 5, ok'
given 0 linearizable "$move\n1 4 5 get 1 -> none\n1 6 7 get 2 -> 5"
blames '3 4 *5' "$move\n1 4 5 get 1 -> none\n1 6 7 get 2 -> none"
blames '2 3 *4' "$move\n1 4 5 count 0 9 -> 0"
# What a batch does on its way is never seen, and a mismatch does nothing.
given 1 '* 1 1 9 get 1 -> 5' 'version 3\n0 1 9 apply put 1 5, put 1 6 -> none, 5\n1 1 9 get 1 -> 5'
given 1 '* 1 3 4 get 1 -> 5' 'version 3\n0 1 2 apply put 1 5, expect 2 5 -> mismatch 1\n1 3 4 get 1 -> 5'
given 1 '* 0 1 2 apply' 'version 3\n0 1 2 apply put 1 5, expect 1 5 -> mismatch 1'
given 1 '* 0 1 2 apply' 'version 3\n0 1 2 apply expect 1 5, expect 2 5 -> mismatch 1'
# Write skew: each expects what the other then changes.
given 1 'not linearizable' 'version 3\n0 1 9 apply expect_absent 1, put 2 5 -> ok, none
1 1 9 apply expect_absent 2, put 1 5 -> ok, none'
given 0 linearizable 'version 3\nduplicates
0 1 2 apply insert 1 7, insert 1 5, expect 1 7, remove 1, get 1 -> ok, ok, ok, 5, 7'

# ---- Snapshots ----

open='version 3\n0 2 7 snapshot 1 -> ok\n1 3 4 put 1 5 -> none\n1 5 6 put 2 6 -> none
1 8 9 put 3 7 -> none'
for state in none 1=5 '1=5 2=6'; do
    given 0 linearizable "$open\n2 10 11 at 1 cursor 0 9 -> $state"
done
blames '2 5 *6' "$open\n2 10 11 at 1 get 3 -> 7"
given 1 'not linearizable' "$open\n2 10 11 at 1 cursor 0 9 -> 2=6"
# Either read could be right, but not both.
blames '2 3 4 *6 7' "$open\n2 10 11 at 1 get 1 -> none\n3 12 13 at 1 get 2 -> 6"
given 1 'not linearizable' "$open\n2 10 11 at 1 get 1 -> none\n2 12 13 at 1 get 1 -> 5"
given 1 'not linearizable' "$open\n2 10 11 at 1 cursor 0 9 -> 2=6 expired"
# Two snapshots, and lookups beside them, agree on one order.
given 1 'not linearizable' 'version 3\n0 1 9 put 1 5 -> none\n1 1 9 put 2 6 -> none
2 1 9 snapshot 1 -> ok\n3 1 9 snapshot 2 -> ok
2 10 11 at 1 cursor 0 9 -> 1=5\n3 10 11 at 2 cursor 0 9 -> 2=6'
blames '2 3 *5' 'version 3\n0 1 2 put 1 5 -> none\n1 3 4 snapshot 1 -> ok\n0 5 6 remove 1 -> 5
1 7 8 at 1 get 1 -> none'
given 0 linearizable "$open\n2 10 11 at 1 get 1 -> expired\n3 11 12 at 1 get 1 -> 5"
blames '6 *7' "$open\n2 10 11 at 1 get 1 -> expired\n3 12 13 at 1 get 1 -> 5"
blames '6 *7' "$open\n2 10 11 at 1 get 1 -> expired\n3 12 13 at 1 cursor 0 9 -> 1=5 expired"

# ---- Resuming ----

pairs='version 3\nduplicates\n0 1 2 load 1=5 1=7 2=5 -> ok\n0 3 4'
given 0 linearizable "$pairs cursor 0 9 after 1=5 -> 1=7 2=5"
given 0 linearizable "$pairs rcursor 0 9 after 1=6 -> 1=5"
given 1 'not linearizable' "$pairs cursor 0 9 after 1=5 -> 1=5 1=7 2=5"
given 1 'not linearizable' "$pairs cursor 0 9 after 1=5 -> 2=5"
given 1 'not linearizable' 'version 3\n0 1 2 put 1 7 -> none\n0 3 4 cursor 0 9 after 1=5 -> 1=7'

# ---- Bad lines ----

for line in 'apply get 1 -> none' 'snapshot 1 -> ok' 'at 1 get 1 -> none' 'estimate 1 2 -> 0' \
    'cursor 1 2 after 1=1 -> none'; do
    given 2 'h:2: this operation needs version 3' "version 2\n0 1 2 $line"
done
given 2 'h:2: the version cannot change' 'version 2\nversion 3'

# refused TEXT LINE: the line, after an open, is refused.
refused() {
    given 2 "h:3: $1" "version 3\n0 1 2 snapshot 1 -> ok\n0 3 4 $2"
}
steps='expected get, insert, put, remove, remove_pair, expect or expect_absent, but found'
refused "$steps '->'" 'apply -> ok'
refused "$steps 'scan'" 'apply get 1, scan 1 2 -> none, none'
refused "expected '->', but found 'get'" 'apply get 1 get 2 -> none none'
refused "expected a comma and the next step's result, but the line ends" 'apply get 1, get 2 -> none'
refused "expected the end of the line, but found ','" 'apply get 1 -> none, none'
refused 'the result must be one for each step' 'apply get 1, get 2 -> none, ?'
refused 'the result must be a value' 'apply get 1 -> 1=1'
refused 'the result must be ok or ?' 'apply expect 1 1 -> no'
refused 'a mismatch must give the index of an expectation' 'apply get 1, expect 1 1 -> mismatch 0'
refused 'a mismatch must give the index of an expectation' 'apply get 1, expect 1 1 -> mismatch 2'
refused 'an expectation must be a step of apply' 'expect 1 1 -> ok'
refused 'only get, cursor and rcursor read a snapshot' 'at 1 put 1 1 -> none'
refused 'only get, cursor and rcursor read a snapshot' 'at 1 close 1 -> ok'
refused 'only a read of a snapshot can say expired' 'get 1 -> expired'
refused 'snapshots are numbered from 1' 'at 0 get 1 -> none'
refused 'this snapshot is never opened' 'at 2 get 1 -> none'
refused 'another snapshot has this number' 'snapshot 1 -> ok'
refused 'this snapshot is already closed' 'at 1 get 1 -> none\n0 2 2 close 1 -> ok'
refused "this returns before its snapshot's open does" 'at 2 get 1 -> none\n1 1 5 snapshot 2 -> ok'
refused 'expected KEY=VALUE' 'cursor 1 2 after 1 -> none'
given 2 'h:3: put, cas and update have no meaning' 'version 3\nduplicates\n0 1 2 apply put 1 1 -> ?'
