#include "scenario.h"

#include <crabtree.h>
#include <inttypes.h>

void scenario_print(const scenario *s, FILE *out)
{
    static const char *const standings[] = {"unlisted", "listed", "doubted", "no slots"};
    const climate *c = &s->climate;
    fprintf(out, "  tree: %s keys, fanout %u, leaf capacity %u%s%s, built by: %s\n",
            c->byte_keys ? "byte" : "u64", s->stage.fanout, s->stage.leaf_capacity,
            s->stage.flags & CRAB_DUPLICATES ? ", duplicates" : "",
            s->stage.flags & CRAB_MERGE_FIRST ? ", merge first" : "", s->stage.build);
    fprintf(out, "  latches: %s, spins %u, patience %u, overtakes %u, run %u, sweep after %u%s\n",
            c->biased ? "biased" : "counted", c->tuning.spins, c->tuning.patience,
            c->tuning.overtakes, c->tuning.run_per_thread, c->tuning.sweep_after,
            c->one_bench ? ", stray wakes" : "");
    if (s->key)
        fprintf(out, "  K is %" PRIu64 ", N is %" PRIu64 "\n", s->key, s->near);
    for (unsigned i = 0; i < s->threads; i++)
        fprintf(out, "  thread %u (%s): %s\n", i, standings[c->standings[i]], s->programs[i]);
}
