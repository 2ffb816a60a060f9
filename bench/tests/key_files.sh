#!/bin/bash
# However a key file was saved, it gives the same keys as a clean one, or a message that helps.
. "$(dirname "$0")/common.sh"

printf '%s\n' ' lead' 'a b' art artist café 'trail ' 日本語 🦀 >clean
same() {
    run 0 keys --keys "$1"
    cmp -s out clean || fail "$1 gave other keys"
    [ ! -s err ] || fail "$1 drew a warning"
}
bom=$'\xef\xbb\xbf'

same clean
same - <clean
sort -r clean | same -
{ printf %s "$bom"; cat clean; } >with-bom && same with-bom
cat with-bom with-bom >joined && same joined
sed 's/$/\r/' clean >crlf && same crlf
tr '\n' '\r' <clean >cr && same cr
{ printf '\n\n'; sed 's/$/\n \t\n/' clean; } >blank && same blank
head -c -1 clean >unended && same unended
{ cat crlf; printf '\032'; } >dos && same dos
for form in UTF-16LE UTF-16BE UTF-32LE UTF-32BE; do
    { printf %s "$bom"; cat crlf; } | iconv -f UTF-8 -t $form >marked-$form && same marked-$form
    iconv -f UTF-8 -t $form clean >bare-$form && same bare-$form
done

seq 100000 119999 >many # more than a pipe's first buffer holds
run 0 keys --keys - < <(cat many)
cmp -s out many || fail "a long pipe lost keys"

printf 'ok\ncaf\xe9\n' >latin
run 0 keys --keys latin
has out $'caf\xe9'
has err 'latin:2: not UTF-8'

line_of() { printf "%$1s\r\n" x; }
{ printf 'a\r\n\r\n'; line_of 65535; } >longest
run 0 --keys longest --seconds 0.001
matches out '^keys +2 '
{ printf 'a\r\n\r\n'; line_of 65536; } >overlong
rejects 'overlong:3: the line has 65536 bytes, and a key has at most 65535' --keys overlong
rejects 'standard input:3: the line has 65536' --keys - <overlong

printf 'one\ntwo\0three\n' >binary
rejects 'binary:2: a NUL byte' --keys binary
printf 'one\ntwo \0\nsix\nten\n' >padded # its NUL and line end would make a unit of UTF-16
rejects 'padded:2: a NUL byte' --keys padded
printf '\xff\xfea\0\r\0\n\0\x3d\xd8b\0' >half-pair
rejects 'half-pair:2: a broken or cut-off UTF-16 character' --keys half-pair
printf '\xff\xfea\0\n\0b' >cut-off
rejects 'cut-off:2: a broken or cut-off UTF-16 character' --keys cut-off
rejects 'absent: No such file or directory' --keys absent
rejects '.: Is a directory' --keys .
for content in '' "$bom" $'\n \n' $'\xff\xfe'; do
    printf %s "$content" >empty
    rejects 'empty: no keys' --keys empty
done
