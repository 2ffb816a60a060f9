#include "scenario.h"

#include <crabtree.h>
#include <inttypes.h>

void scenario_print(const scenario *s, FILE *out)
{
    static const char *const standings[] = {"newcomer", "sharer", "no slots"};
    static const char *const biases[] = {"unbiased", "biased", "open to overwrites",
                                         "biased above the leaves"};
    const climate *c = &s->climate;
    fprintf(out, "  tree: %s keys, fanout %u, leaf capacity %u%s%s%s%s, built by: %s\n",
            c->byte_keys ? "byte" : "u64", s->stage.fanout, s->stage.leaf_capacity,
            s->stage.flags & CRAB_DUPLICATES ? ", duplicates" : "",
            s->stage.flags & CRAB_MERGE_FIRST ? ", merge first" : "", c->retains ? ", retain" : "",
            c->compares ? ", a comparator" : "", s->stage.build);
    if (s->climate.headroom)
        fprintf(out, "  memory limit: %u bytes more than that uses\n", s->climate.headroom);
    const tuning *t = &c->tuning;
    fprintf(out, "  latches: %s, spins %u, back-offs %u, patience %u, retries %u%s%s\n",
            biases[c->bias], t->spins, t->back_offs, t->patience, t->retries,
            t->one_bucket ? ", one bucket" : "", c->stray_wakes ? ", stray wakes" : "");
    fprintf(out, "  sharers: %u bits, bias cost %u, kept for %u writes\n",
            or_out_of_reach(t->sharer_bits), t->bias_cost, or_out_of_reach(t->sharers_kept));
    if (c->weak_memory)
        fprintf(out, "  memory: weak, misses %u\n", c->misses);
    if (s->pauses_first)
        fputs("  the others start once thread 0 has paused\n", out);
    if (s->key)
        fprintf(out, "  K is %" PRIu64 ", N is %" PRIu64 "\n", s->key, s->near);
    for (unsigned i = 0; i < s->threads; i++)
        fprintf(out, "  thread %u (%s): %s\n", i, standings[c->standings[i]], s->programs[i]);
}
