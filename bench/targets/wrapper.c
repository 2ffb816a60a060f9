#include "wrapper.h"

/* Both sides are plugins, since the library is reached and finds its thread's data in another way
 * from a plugin than from the program. */
void target_cpp(context *run, const char *keys)
{
    static const names work = NAMES("get", "a", "scan", "churn", "hot-counter", "queue");
    roster sides = {2, {roster_built("c-calls"), roster_built("cpp")}};
    bool built = sides.items[0] && sides.items[1];
    const cell *c = built ? measure(run, keys, work, &sides) : NULL;
    for (size_t i = 0; i < work.count; i++)
        results_add_figure(run->all, c ? speedup(&c[2 * i + 1], &c[2 * i]) : NAN, AT_LEAST, 0.95,
                           "%s, %s: crabtree.hpp against the C calls", keys, work.items[i]);
}
