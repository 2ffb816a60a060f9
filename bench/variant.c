#include "variant.h"

#include "support.h"

enum { MAX_VARIANTS = 32, MAX_CHOICES = 100 /* characters */ };

typedef struct variant {
    crab_bench_index index;
    crab_options options;
    bool doubles, comparator;
    char name[MAX_CHOICES + 16], description[MAX_CHOICES + 32];
} variant;

static variant variants[MAX_VARIANTS];
static size_t variant_count;

static const variant *variant_of(const crab_bench_index *index)
{
    for (size_t i = 0; i < variant_count; i++)
        if (index == &variants[i].index)
            return &variants[i];
    return NULL;
}

static void do_nothing(void *context, crab_value value)
{
    (void)context;
    (void)value;
}

static void apply(variant *made, const char *choice)
{
    crab_options *options = &made->options;
    const char *number;
    if (strcmp(choice, "retain") == 0)
        options->retain = options->release = do_nothing;
    else if (strcmp(choice, "doubles") == 0)
        made->doubles = true;
    else if (strcmp(choice, "duplicates") == 0)
        options->flags |= CRAB_DUPLICATES;
    else if (strcmp(choice, "comparator") == 0)
        made->comparator = true;
    else if (strcmp(choice, "merge-first") == 0)
        options->flags |= CRAB_MERGE_FIRST;
    else if ((number = after_prefix(choice, "fanout=")))
        options->fanout = (unsigned)parse_whole("tree fanout", number, 3, 256);
    else if ((number = after_prefix(choice, "leaf-capacity=")))
        options->leaf_capacity = (unsigned)parse_whole("tree leaf-capacity", number, 2, 256);
    else
        die(EXIT_TROUBLE,
            "--tree: no option is named '%s'; there are: retain doubles duplicates comparator "
            "merge-first fanout=N leaf-capacity=N",
            choice);
}

const crab_bench_index *variant_for(const char *choices)
{
    char list[MAX_CHOICES + 1];
    if ((size_t)snprintf(list, sizeof list, "%s", choices) >= sizeof list)
        die(EXIT_TROUBLE, "--tree: a list has at most %d characters", MAX_CHOICES);
    variant made = {.index = crab_bench_plugin, .options = CRAB_OPTIONS_INIT};
    for (char *rest = list; rest;)
        apply(&made, strsep(&rest, ","));
    if (made.doubles && made.comparator)
        die(EXIT_TROUBLE, "--tree: doubles is for number keys and comparator for byte keys");
    if (made.options.flags & CRAB_DUPLICATES) {
        made.index.update = NULL;
        made.index.modify = NULL;
        made.index.transfer = NULL;
    }
    snprintf(made.description, sizeof made.description, "crabtree " CRAB_VERSION " with %s",
             choices);
    snprintf(made.name, sizeof made.name, "crabtree+%s", choices);
    for (char *comma; (comma = strchr(made.name, ','));)
        *comma = '+'; /* or --skip would take it for a list */

    variant *kept = variants;
    while (kept < variants + variant_count && strcmp(kept->name, made.name) != 0)
        kept++;
    if (kept == variants + MAX_VARIANTS)
        die(EXIT_TROUBLE, "--tree: a run has at most %d variants", MAX_VARIANTS);
    variant_count += kept == variants + variant_count;
    *kept = made;
    kept->index.name = kept->name;
    kept->index.description = kept->description;
    return &kept->index;
}

bool index_is_ours(const crab_bench_index *index)
{
    return index == &crab_bench_plugin || variant_of(index);
}

bool index_takes_doubles(const crab_bench_index *index)
{
    const variant *tree = variant_of(index);
    return tree && tree->doubles;
}

const char *index_obstacle(const crab_bench_index *index, crab_key_kind kind)
{
    const variant *tree = variant_of(index);
    if (tree && tree->doubles && kind == CRAB_KEY_BYTES)
        return "doubles need number keys";
    if (tree && tree->comparator && kind != CRAB_KEY_BYTES)
        return "a comparator needs byte keys";
    return NULL;
}

void *index_create(const crab_bench_index *index, const crab_bench_keys *keys)
{
    const variant *tree = variant_of(index);
    if (!tree)
        return index->create(keys);
    crab_options options = tree->options;
    options.key_kind = keys->kind;
    options.compare = tree->comparator ? keys->compare : NULL;
    crab_tree *created;
    return crab_create(&options, &created) == CRAB_OK ? created : NULL;
}
