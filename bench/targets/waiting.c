#include "waiting.h"

#include "../hold.h"

void target_visitor(context *run, const char *keys)
{
    run->chosen.seconds *= 4; /* or a stall of 1 ms in the machine would settle p99.9 */
    const cell *c = measure_alone(run, keys, (names)NAMES("beside-writers", "beside-visitor"));
    results_add_figure(run->all, cell_latency(&c[1], 1000) / cell_latency(&c[0], 1000), AT_MOST, 2,
                       "%s, p99.9 of lookups: with a sleeping visitor against none", keys);
    /* Milliseconds here mean that other programs took the cores, and that the ratio says little. */
    results_add_figure(run->all, cell_latency(&c[0], 1000) / 1000, NO_TARGET, 0,
                       "%s, p99.9 of lookups: with no visitor, in us", keys);
}

void target_hold(context *run, const char *keys)
{
    const cell *c = measure_alone(run, keys, (names)NAMES("behind-hold"));
    results_add_figure(run->all, cell_latency(c, 2) / HOLD_NS, AT_MOST, 10,
                       "%s, median lookup behind a 20 us hold: times the hold", keys);
    results_add_figure(run->all, cell_latency(c, 100) / HOLD_NS, NO_TARGET, 0,
                       "%s, p99 lookup behind a 20 us hold: times the hold", keys);
}
