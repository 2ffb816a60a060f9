#!/bin/sh
# the manual's snippets, and that its links lead somewhere
# Needs: INSTALLATION wamerican-insane
# shellcheck source=stress/host/common.sh
. "${host:?}/common.sh"

use_installation "$prefix"
docs=$root/docs
pages="$root/README.md $(find "$docs" -name '*.md')"

# A new snippet fails here until it has a test. Those of the README and FetchContent have parts of
# their own, and blocks with no language are pictures.
# shellcheck disable=SC2086
grep -o '^```[a-z][a-z]*' $pages | sed "s|^$root/||; s/\`//g" | sort >found
diff - found <<'END'
README.md:c
README.md:sh
README.md:sh
docs/benchmark.md:sh
docs/embedding.md:c
docs/embedding.md:cmake
docs/examples/README.md:sh
docs/histories.md:history
docs/histories.md:history
docs/histories.md:text
docs/tuples.md:c
END

# run_c TEXT PAGE: runs that block on a tree of two keys.
run_c() {
    cat >snippet.c <<END
#include <crabtree.h>
bool print(void *context, crab_key key, crab_value value)
{
    (void)context, (void)key;
    return printf("%d\n", (int)value) > 0;
}
int main(void)
{
    crab_tree *tree;
    if (crab_create(NULL, &tree) || crab_insert(tree, crab_str("octopus"), 8) ||
        crab_insert(tree, crab_str("crab"), 10))
        return 1;
$(block_with "$1" "$2" | sed 's/^/    /')
    printf("%zu left\n", crab_size(tree));
}
END
    compile crabtree cc -Wall -Wextra -Werror snippet.c -o snippet
    ./snippet >printed
}

run_c crab_pop_first "$manual"
printf 'crab\noctopus\n0 left\n' | diff - printed
run_c crab_tuple_pack "$docs/tuples.md"
printf '7\n3 left\n' | diff - printed

cp "$examples/sessions.c" .
expect "$examples/sessions.expected" sh -ec "$(block_with sessions.c "$examples/README.md")"

block_with 'scan 0 9' "$docs/histories.md" >torn.txt
fails "$prefix/bin/crab-check" torn.txt >verdict
block_with 'not linearizable' "$docs/histories.md" | diff - verdict
block_with 'version 3' "$docs/histories.md" | "$prefix/bin/crab-check" -

# The benchmark's commands, made brief, on the installed program.
mkdir bench
cat >bench/run <<END
#!/bin/sh
case \$1 in grid | targets) set -- "\$@" --keys random:2k --rounds 1 ;; esac
case \$1 in compare) set -- "\$@" --rounds 1 ;; esac
exec "$prefix/bin/crab-bench" "\$@" --seconds 0.02 --quiet
END
chmod +x bench/run
seq 1000 >customers.txt
sh -exc "$(block_with bench/run "$docs/benchmark.md")"
[ -s chart.svg ]

for page in $pages; do
    grep -o '](\([^)]*\))' "$page" | sed 's/^](//; s/)$//' | while IFS='#' read -r path anchor; do
        target=${path:+${page%/*}/$path}
        [ -e "${target:=$page}" ]
        [ -z "$anchor" ] || sed -n 's/^##* //p' "$target" | tr 'A-Z ' 'a-z-' | tr -cd 'a-z0-9_\n-' |
            grep -x -e "$anchor"
    done
done
