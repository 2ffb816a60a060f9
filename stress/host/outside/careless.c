/* Ignores results, as a released program may. It is compiled and never run. */
#include <crabtree.h>

void careless(crab_tree *tree, crab_snapshot *snapshot, crab_cursor *cursor, crab_key key);

void careless(crab_tree *tree, crab_snapshot *snapshot, crab_cursor *cursor, crab_key key)
{
    crab_range all = crab_all();
    size_t n = 0;
    crab_version();                                               /* warns */
    crab_status_text(CRAB_OK);                                    /* warns */
    crab_create(NULL, &tree);                                     /* warns */
    crab_cursor_open(tree, all, CRAB_ASCENDING, &cursor);         /* warns */
    crab_snapshot_open(tree, &snapshot);                          /* warns */
    crab_snapshot_cursor(snapshot, all, CRAB_ASCENDING, &cursor); /* warns */
    crab_apply(tree, NULL, 0);                                    /* warns */
    crab_load(tree, NULL, NULL, 0);                               /* warns */
    crab_tuple_pack(NULL, 0, NULL, 0, &key);                      /* warns */
    crab_tuple_unpack(key, NULL, &n, NULL, 0);                    /* warns */
    crab_size(tree);                                              /* warns */
    crab_verify(tree, NULL, 0);                                   /* warns */

    crab_insert(tree, key, 0);
    crab_put(tree, key, 0, NULL);
    crab_remove(tree, key, NULL);
    crab_count(tree, all, &n);
}
