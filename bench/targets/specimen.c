#include "specimen.h"

#include "../check.h"
#include "../driver.h"

specimen specimen_empty(const keyset *keys)
{
    crab_tree *tree = crab_bench_plugin.create(&keys->shape);
    if (!tree)
        die(EXIT_TROUBLE, "%s: cannot create a tree", keys->name);
    return (specimen){keys, tree};
}

specimen specimen_load(const context *run, const keyset *keys)
{
    progress("%s: loading %zu keys", keys->name, keys->shape.count);
    crab_tree *tree = specimen_empty(keys).tree;
    script load =
        script_prepare_start(START_FULL, keys, run->chosen.threads.items[0], run->chosen.seed);
    drive(&crab_bench_plugin, tree, &load, 0, NULL);
    check_contents(&crab_bench_plugin, tree, &load);
    script_free(&load);
    return (specimen){keys, tree};
}

void specimen_require(const specimen *subject, bool claim, const char *otherwise)
{
    if (!claim)
        die(EXIT_WRONG, "wrong answer from crabtree on %s: %s", subject->keys->name, otherwise);
}
