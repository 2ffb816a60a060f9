/* A thread reads a plugin's tree when malloc has nothing left. glibc ends the process if it must
 * allocate the library's thread-local storage just then; these are the manual's ways around that.
 *
 *     first_call PLUGIN at-once                the thread's first call comes in the famine
 *     first_call PLUGIN after-an-early-call    it has made one before */
#include "../process/loader.h"
#include "famine.h"

static scenario *read_tree;
static bool calls_early;

static void *read_in_famine(void *unused)
{
    if (calls_early)
        read_tree();
    famine_begin();
    read_tree();
    void *volatile block = malloc(1);
    EXPECT(!block && famine_end() > 0);
    return unused;
}

int main(int argc, char **argv)
{
    EXPECT(argc == 3);
    void *plugin = load(argv[1]);
    calls_early = strcmp(argv[2], "after-an-early-call") == 0;
    read_tree = find(plugin, "read_kept_tree");
    find(plugin, "open_kept_tree")();
    join(start(read_in_famine, NULL));
    return 0;
}
