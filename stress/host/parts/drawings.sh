#!/bin/sh
# Graphviz draws the worked example, and docs/tree.svg is its step C
# Needs: INSTALLATION graphviz
# shellcheck source=stress/host/common.sh
. "${host:?}/common.sh"

use_installation "$prefix"
compile crabtree cc "$examples/worked_example.c" -o worked_example
expect "$examples/worked_example.expected" ./worked_example .
dot -Tsvg -O ./?.dot

labels() {
    sed -n 's/^<text[^>]*>\(.*\)<\/text>$/[\1]/p' "$1" | sed 's/ | /|/g' | sort
}

for step in A B C D E F G; do
    sed -n "/^$step\. /,/^\$/p" "$examples/worked_example.expected" | grep -o '\[[^]]*]' |
        sort >"$step.nodes"
    [ -s "$step.nodes" ]
    labels "$step.dot.svg" | diff "$step.nodes" -
done
labels "$root/docs/tree.svg" | diff C.nodes -
