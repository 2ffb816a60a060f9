#!/bin/bash
# The made-up key sets have their shapes, and numbers are read exactly or not at all.
. "$(dirname "$0")/common.sh"

run 0 keys --keys uuid:1k
sort -cu out || fail "UUIDs are out of order"
[ "$(grep -cxE '[0-9a-f]{8}-[0-9a-f]{4}-4[0-9a-f]{3}-[89ab][0-9a-f]{3}-[0-9a-f]{12}' out)" = 1000 ] ||
    fail "there are not 1,000 UUIDs of version 4"

run 0 keys --keys bursts:10k
sort -cnu out || fail "timestamps are out of order"
[ "$(wc -l <out)" = 10000 ] || fail "there are not 10,000 timestamps"
# awk's numbers are doubles, so it gets only the last 15 digits.
cut -c 5- out | awk '
    NR > 1 { gap = $1 - last; short += gap < 1000; long += gap > 5e7 }
    { burst = gap < 1e6 ? burst + 1 : 1; if (burst > most) most = burst; last = $1 }
    END { exit !(short > 8000 && long > 0 && most > 200) }' || fail "timestamps are not in bursts"

printf '%s\n' 0 7 10 9007199254740993 18446744073709551615 >clean
same() {
    run 0 keys --keys "numbers:$1"
    cmp -s out clean || fail "$1 gave other numbers"
}
same clean
sort clean clean | same -
printf '0\n 007\t\n\n"10"\n9007199254740993\xc2\xa0\n18446744073709551615' >untidy && same untidy
sed 's/$/\r/' clean | iconv -f UTF-8 -t UTF-16 >wide && same wide
run 0 --keys numbers:- --seconds 0.001 < <(seq 3000)
matches out '^keys +3000 '

for bad in id -1 1.5 1,234 '1 234' 1e3 0x10 18446744073709551616 '"5' '""' '# 5'; do
    printf '1\r\n\r\n%s\r\n4\r\n' "$bad" >bad
    rejects "bad:3: '$bad' is not a whole number from 0 to 18446744073709551615" --keys numbers:bad
done
printf '5\e[2J\n' | rejects "standard input:1: '5\\x1b[2J' is not" --keys numbers:-
printf '%0100d!\n' 5 | rejects "000...' is not" --keys numbers:-
rejects 'standard input: no keys' --keys numbers:- </dev/null
rejects 'absent: No such file' --keys numbers:absent
rejects 'needs a file after the colon' --keys numbers:

printf '# ranges\n16777472,16778239,CN\n16777216,16777471,AU\n' >ranges
CRAB_BENCH_GEOIP=ranges run 0 keys --keys geoip
[ "$(cat out)" = $'16777216\n16777472' ] || fail "geoip is not the starts of the ranges"
CRAB_BENCH_GEOIP=absent rejects 'absent: No such file or directory; bench/run fetches' --keys geoip
