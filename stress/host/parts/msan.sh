#!/bin/sh
# MemorySanitizer programs, with crabtree.c compiled in
# Needs: INSTALLATION clang llvm CLANG_RUNTIME
# shellcheck source=stress/host/common.sh
. "${host:?}/common.sh"

set -- clang -fsanitize=memory -I"$vendor"
"$@" -c "$vendor/crabtree.c"
"$@" "$outside/handoff.c" crabtree.o -o handoff
unrandomised ./handoff 4 2000
for example in sessions salaries; do
    "$@" "$examples/$example.c" crabtree.o -o $example
    unrandomised sh "$host/expect.sh" "$examples/$example.expected" ./$example
done

# The sanitizer is awake in the library, and a key of the user's that was never written shows.
cat >unwritten.c <<'END'
#include <crabtree.h>
int main(void)
{
    char key[8];
    crab_tree *tree;
    crab_create(NULL, &tree);
    crab_insert(tree, crab_str("written"), 0);
    crab_insert(tree, crab_bytes(key, sizeof key), 0);
}
END
"$@" unwritten.c crabtree.o -o unwritten
fails unrandomised ./unwritten 2>report
grep 'MemorySanitizer: use-of-uninitialized-value' report
