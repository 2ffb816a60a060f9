#!/bin/sh
# usage: formats.sh CRAB-CHECK
# Version 2 and Jepsen's formats: what is read, how it is shown, and what is refused.
# shellcheck source=stress/check/tests/expect.sh
. "$(dirname "$0")/expect.sh"

# repeat COUNT CHARACTER
repeat() {
    head -c "$1" /dev/zero | tr '\0' "$2"
}

# ---- Version 2 ----

cat >named <<'END'
version 2
0 1 2 load -9223372036854775808=1 -1=-1 0="" 18446744073709551615=2 ""=3 "a # b"="=" -> ok
0 3 4 put "\xC3\xA9" "\"\\\n" -> none
0 5 6 insert "a" -0 -> ok   # a comment
0 7 8 scan -5 "b" -> -1=-1 0="" 18446744073709551615=2 ""=3 "a"=0 "a # b"="="
0 9 10 count "" "\xff" -> 4
0 11 12 cas "é" "\x22\x5c\x0a" 7 -> ok
0 13 14 rscan "0" "\xff" 1 -> "é"=7
0 15 16 get "0" -> none
END
run 0 'linearizable: 8 operations' named
given 0 linearizable 'version 2\nduplicates\n0 1 2 insert "k" 3 -> ok\n0 3 4 insert "k" -4 -> ok
0 5 6 get "k" -> -4'
given 1 '* 0 3 4 scan -9 "é\x1B\xFF" -> "a\""=1 -2=1  # line 3' 'version 2
0 1 2 load -2=1 "a\\""=1 -> ok\n0 3 4 scan -9 "é\033\0377" -> "a\\""=1 -2=1'
given 2 "found '-1'; \"text\" and negative numbers need version 2" '0 1 2 get -1 -> none'
given 2 'h:2: expected KEY, as a 64-bit integer or "quoted text"' 'version 2\n0 1 2 get a -> 1'
given 2 "found '-9223372036854775809'" 'version 2\n0 1 2 get -9223372036854775809 -> 1'
given 2 'h:2: expected a result' 'version 2\n0 1 2 count 1 2 -> "1"'
given 2 'h:2: a quote is never closed' 'version 2\n0 1 2 get 1 -> 1 "\n"'
given 2 'h:2: the escapes are' 'version 2\n0 1 2 get "\\x1" -> 1'
given 2 'h:2: the version cannot change' '0 1 2 get 1 -> none\nversion 2'
given 1 'kkk"... -> 1' "version 2\n0 1 2 get \"$(repeat 65535 k)\" -> 1"
given 2 'more than 65535 bytes' "version 2\n0 1 2 get \"$(repeat 65536 k)\" -> 1"

# ---- Jepsen ----

cat >edn <<'END'
{:type :invoke, :f :write, :value ["<b>é🦀" -7], :process 0, :time 10, :index 0}
{:type :info, :f :start, :value [:isolated {"n1" #{"n2"}}], :process :nemesis}
{:type :ok, :f :write, :value ["<b>\u00e9\ud83e\udd80" -7], :process 0}
#jepsen.history.Op{:type :invoke, :f :cas, :value ["<b>é🦀" [-7 :x]], :process 0}
{:type :info, :f :cas, :process 0, :error #object[Timeout 0x1f "a ] b"], :why #"\d+"}
{:type :invoke, :f :read, :value ["<b>é🦀" nil], :process 1}
{:type :ok, :f :read,
 :value ["<b>é🦀" nil], :process 1}
END
cat >log <<'END'
[12:00:00] INFO jepsen.core - Worker 0 starting
2020-01-01 12:00:00,001{GMT}	INFO	[jepsen worker 0] jepsen.util: 0	:invoke	:write	["<b>é🦀" -7]
INFO  jepsen.util - :nemesis	:info	:start	an open " quote
INFO [2020-01-01 12:00:00,002] jepsen worker 0 - jepsen.util 0 :ok     :write  ["<b>é🦀" -7]
INFO  jepsen.util - 0	:invoke	:cas	["<b>é🦀" [-7 :x]]
INFO  jepsen.util - 1	:invoke	:read	["<b>é🦀" nil]
INFO  jepsen.util - 0	:info	:cas	:timed-out	indeterminate: (
INFO  jepsen.util - 1	:ok	:read	["<b>é🦀" nil]
Not linearizable. Linearizable prefix was:
0	:ok	:write	["<b>é🦀" -7]
END
for file in edn log; do
    { printf '\357\273\277' && sed 's/$/\r/' $file; } >windows
    { printf '\377\376' && iconv -f UTF-8 -t UTF-16LE $file; } >little
    for saved in $file windows little; do
        run 1 '  0 0 2 write "<b>é🦀" -7 -> ok  # line' - <"$saved"
        run 1 '  0 3 - cas "<b>é🦀" -7 :x -> ?  # line' "$saved"
        run 1 ' 6 read "<b>é🦀" -> nil  # line 6' --html page "$saved"
        grep -qF '<span>read &#34;&#60;b&#62;é🦀&#34; -&#62; nil<' page || fail 'no label'
        ! grep -q '<b>' page || fail 'a key is not escaped'
    done
done

# Characters and line ends that straddle the reader's blocks.
awk 'BEGIN { for (i = 0; i < 20000; i++)
    printf "%d :invoke :write \"🦀🦀🦀\"\r\n%d :ok :write \"🦀🦀🦀\"\r\n", i, i
    print "0 :invoke :read nil\r\n0 :ok :read 1" }' >long
{ printf '\376\377' && iconv -f UTF-8 -t UTF-16BE long; } >big
run 1 'read -> 1  # line 40001' long
run 1 'read -> 1  # line 40001' big

# A comment in the checker's own format is never taken for Jepsen's.
given 0 'linearizable: 1' '#jepsen.history.Op{:process 0 :type :invoke}\n0 1 2 get 1 -> none'
given 0 'linearizable: 2' '[{:process 0 :type :invoke :f :write :key :a :value 1}
{:process 0 :type :ok :f :write :key :a :value 1} {:process 0 :type :invoke :f :read :key :b}
{:process 0 :type :ok :f :read :key :b}]'

for pair in 'nil 1' '2 nil' 'nil nil' '2 1'; do
    given 1 "* 0 2 3 cas $pair -> ok" "0 :invoke :write 3\n0 :ok :write 3
0 :invoke :cas [$pair]\n0 :ok :cas [$pair]"
done
given 1 '* 0 0 1 read -> 0  # line 1' '0 :invoke :read nil\n0 :ok :read 0'
run 0 linearizable --initial 0 h
run 2 "h: expected one EDN form as the initial value, but found '0 1'" --initial '0 1' h
run 2 'only a Jepsen history takes an initial value' --initial 0 named

read='0 :invoke :read nil\n'
given 2 "h:2: expected an operation that is modelled (:read, :write or :cas), but found ':add'" \
    "${read}1 :invoke :add 1\n1 :fail :add 1"
given 2 "h:3: expected an operation that is modelled" '[\n\n{:process 0 :type :invoke :f :txn}]'
given 2 "h:2: expected :invoke, :ok, :fail or :info, but found ':okay'" "${read}0 :okay :read 1"
given 2 'h:2: expected a process' "$read:a :invoke :read nil"
given 2 'h:2: this :ok has no :invoke' "${read}1 :ok :read 1"
given 2 'h:2: this process is still in its :read of line 1' "$read$read"
given 2 'h:2: this process is still in its :read of line 1' "${read}0 :ok :write 1"
given 2 'h:2: the key or value is not that of the :invoke on line 1' \
    '0 :invoke :read [1 nil]\n0 :ok :read [2 1]'
given 2 'h:2: expected a :value with no key, as on line 1' "${read}1 :invoke :write [1 2]"
given 2 'h:2: expected a :value of [KEY [OLD NEW]]' '0 :invoke :write [1 2]\n1 :invoke :cas [1 2]'
given 2 'h:1: expected [OLD NEW] for a :cas' '0 :invoke :cas 1'
given 2 'h:2: expected a key or value with no map or set' "${read}0 :ok :read [#{1}]"
given 2 'h:2: the line ends early' "${read}0 :ok :read\n1"
given 2 "h:2: this event follows a logger's name" "${read}jepsen.util - 0 :ok :read 1"
given 2 'h: the history has no operations' "${read}0 :fail :read nil"
given 2 'h: no line is a Jepsen event' '0,:invoke,:read,nil'
given 2 'h:1: the event has no :type' '{:process 0}'
given 2 'h:1: the event has :f twice' '{:f :read :f :write}'
given 2 'h:1: a map has a key with no value' '{:process\n}'
given 2 "h:1: unexpected ']'" '{:process ]'

nemesis='{:process :nemesis :type :info :value'
given 2 'h:2: the file ends early' "[$nemesis 1}\n"
given 2 "h:2: there is more after the history's end" "[$nemesis 1}]\n[]"
given 2 "h:2: expected an event's map, but found '7'" "$nemesis 1}\n7"
given 2 'h:1: a string is never closed' "$nemesis \"}\n\n"
given 2 'has no operations' "$nemesis $(repeat 63 '[')$(repeat 63 ']')}"
given 2 'h:1: forms are nested more than 64 deep' "$nemesis $(repeat 64 '[')$(repeat 64 ']')}"
given 2 'h:1: an event has more than 1 MiB' "$nemesis \"$(repeat 1048576 x)\"}"
given 2 'h:1: expected a key or value of at most 65535' "0 :invoke :write $(repeat 65536 x)"
