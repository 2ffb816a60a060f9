#!/bin/bash
# The reports keep their fields, and a user's text stays text in each.
. "$(dirname "$0")/common.sh"

keys=$'=a,"b"\\<c>&\n\xff\xc3\xa9'
seq 100 >"$keys"
export CRAB_TEST_NAME=$'</text>\e[2J'
brief 0 --keys "$keys" --workload get,get-many --plugin array.so \
    --index "crabtree,$CRAB_TEST_NAME" --csv r.csv --json r.json --svg r.svg

has out '=a,"b"\<c>&��é: 100 keys, 2 threads'
has r.csv 'keys,key_count,workload,index,threads,idle_threads,status,reason,rounds,mops,mops_min,'
has r.csv ',mops_max,p50_ns,p99_ns,p999_ns,bytes_per_key,max_ns,rate'
has r.csv "\"'"'=a,""b""\<c>&��é",100,get,crabtree,2,0,ok,,1,'
has r.csv ',get-many,</text>�[2J,2,0,skipped,has no batched lookup,0,,,,,,,'
[ "$(wc -l <r.csv)" = 5 ] || fail "the CSV has not one line for each cell"
has r.json '{"keys": "=a,\"b\"\\<c>&��é", "key_count": 100, "workload": "get"'
has r.json '"status": "skipped", "reason": "has no batched lookup", "rounds": 0, "mops": null'
has r.svg '=a,&quot;b&quot;\&lt;c&gt;&amp;��é'
has r.svg '&lt;/text&gt;�[2J'
[ "$(grep -c '<rect class' r.svg)" = 3 ] || fail "the chart has not one bar for each measurement"
for report in out r.csv r.json r.svg; do
    iconv -f UTF-8 -t UTF-8 $report >/dev/null || fail "$report is not UTF-8"
    ! grep -qE $'\e|\\<(nan|inf)\\>' $report || fail "$report holds an escape or a non-number"
done

brief 0 --keys random:100 --workload get --index crabtree --json -
[ "$(head -1 out)" = '{' ] || fail "the table was written beside the JSON"
