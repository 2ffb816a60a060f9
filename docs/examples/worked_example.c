/* The textbook's index of instructors, step by step, in nodes small enough to draw.
 *
 *     worked_example [DIRECTORY]
 *
 * Prints each tree. With a directory it also writes A.dot to G.dot there, for Graphviz:
 * dot -Tsvg -O DIRECTORY/?.dot */
#include <crabtree.h>

#include <stdlib.h>

typedef struct step {
    char name, from; /* a step goes on from an earlier one */
    const char *what;
    const char *changes[13]; /* + inserts, - removes */
} step;

static const step steps[] = {
    {'A',
     0,
     "Insert twelve names",
     {"+Mozart", "+Singh", "+Einstein", "+Kim", "+Crick", "+Gold", "+El Said", "+Srinivasan",
      "+Califieri", "+Brandt", "+Wu", "+Katz"}},
    {'B', 'A', "From A, insert Adams: a leaf splits", {"+Adams"}},
    {'C', 'B', "From B, insert Lamport: a leaf splits, then its parent", {"+Lamport"}},
    {'D', 'B', "From B, remove Srinivasan: leaves merge, their parent borrows", {"-Srinivasan"}},
    {'E', 'D', "From D, remove Singh and Wu: a leaf borrows", {"-Singh", "-Wu"}},
    {'F', 'E', "From E, remove Gold: leaves merge, parents merge, the root shrinks", {"-Gold"}},
    {'G', 'E', "The same without CRAB_MERGE_FIRST: the parent borrows instead", {"-Gold"}},
};

static void check(crab_status status)
{
    if (status != CRAB_OK) {
        fprintf(stderr, "worked_example: %s\n", crab_status_text(status));
        exit(1);
    }
}

static void replay(crab_tree *tree, const step *s)
{
    if (s->from)
        replay(tree, &steps[s->from - 'A']);
    for (const char *const *change = s->changes; *change; change++) {
        crab_key name = crab_str(*change + 1);
        check(**change == '+' ? crab_insert(tree, name, 0) : crab_remove(tree, name, NULL));
    }
}

static void draw(crab_tree *tree, const char *directory, char name)
{
    char path[4096];
    snprintf(path, sizeof path, "%s/%c.dot", directory, name);
    FILE *file = fopen(path, "w");
    if (!file) {
        perror(path);
        exit(1);
    }
    check(crab_dump(tree, CRAB_FORMAT_DOT, file));
    check(fclose(file) == 0 ? CRAB_OK : CRAB_IO_ERROR);
}

int main(int argc, char **argv)
{
    for (const step *s = steps; s < steps + sizeof steps / sizeof *steps; s++) {
        crab_options options = CRAB_OPTIONS_INIT;
        options.fanout = 4;
        options.leaf_capacity = 3;
        options.flags = s->name == 'G' ? 0 : CRAB_MERGE_FIRST;
        crab_tree *tree;
        check(crab_create(&options, &tree));
        replay(tree, s);

        printf("%s%c. %s\n", s == steps ? "" : "\n", s->name, s->what);
        check(crab_dump(tree, CRAB_FORMAT_TEXT, stdout));
        if (argc > 1)
            draw(tree, argv[1], s->name);
        crab_destroy(tree);
    }
    return 0;
}
