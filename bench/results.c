#include "results.h"

#include "variant.h"

#include <stdarg.h>

cell *results_add_cell(results *all)
{
    if (all->cell_count == MAX_CELLS)
        die(EXIT_TROUBLE, "a run has at most %d measurements; choose fewer", MAX_CELLS);
    cell *added = &all->cells[all->cell_count++];
    *added = (cell){.bytes_per_key = NAN};
    return added;
}

void results_add_figure(results *all, double value, bound kind, double target, const char *format,
                        ...)
{
    if (all->figure_count == MAX_FIGURES)
        die(EXIT_TROUBLE, "a run has at most %d figures; choose fewer", MAX_FIGURES);
    figure *added = &all->figures[all->figure_count++];
    *added = (figure){.value = value, .bound = kind, .target = target};
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(added->label, sizeof added->label, format, arguments);
    va_end(arguments);
}

bool results_failed(const results *all)
{
    for (size_t i = 0; i < all->cell_count; i++)
        if (all->cells[i].outcome == OUTCOME_FAILED)
            return true;
    return false;
}

bool results_conditions_change(const results *all, const cell *at)
{
    return at == all->cells || at->keys != at[-1].keys || at->threads != at[-1].threads ||
           at->idle_threads != at[-1].idle_threads;
}

const cell *results_group_end(const results *all, const cell *first)
{
    const cell *end = first + 1;
    while (end < all->cells + all->cell_count && !end->leads)
        end++;
    return end;
}

void cell_add_round(cell *measured, double rate)
{
    unsigned place = measured->rounds++;
    for (; place > 0 && measured->rates[place - 1] > rate; place--)
        measured->rates[place] = measured->rates[place - 1];
    measured->rates[place] = rate;
}

static bool has_rates(const cell *measured)
{
    return measured && measured->outcome == OUTCOME_OK && measured->rounds > 0;
}

double cell_median(const cell *measured)
{
    if (!has_rates(measured))
        return NAN;
    unsigned n = measured->rounds;
    return (measured->rates[(n - 1) / 2] + measured->rates[n / 2]) / 2;
}

double cell_lowest(const cell *measured)
{
    return has_rates(measured) ? measured->rates[0] : NAN;
}

double cell_highest(const cell *measured)
{
    return has_rates(measured) ? measured->rates[measured->rounds - 1] : NAN;
}

double cell_latency(const cell *measured, uint64_t one_in)
{
    return has_rates(measured) ? histogram_tail(&measured->latencies, one_in) : NAN;
}

const cell *best_peer(const cell *first, const cell *end)
{
    const cell *best = NULL;
    for (const cell *peer = first; peer < end; peer++)
        if (!index_is_ours(peer->index) && has_rates(peer) &&
            (!best || cell_median(peer) > cell_median(best)))
            best = peer;
    return best;
}

const cell *our_cell(const cell *first, const cell *end)
{
    for (; first < end; first++)
        if (first->index == &crab_bench_plugin)
            return first;
    return NULL;
}

void results_add_variant_figures(results *all)
{
    for (const cell *c = all->cells, *end; c < all->cells + all->cell_count; c = end) {
        end = results_group_end(all, c);
        for (const cell *plain = our_cell(c, end); has_rates(plain) && c < end; c++)
            if (c != plain && index_is_ours(c->index) && has_rates(c))
                results_add_figure(all, cell_median(c) / cell_median(plain), NO_TARGET, 0,
                                   "%s, %s, %u thread%s: %s against plain", c->keys, c->work->name,
                                   c->threads, plural(c->threads), c->index->name);
    }
}

const char *figure_verdict(const figure *claim)
{
    if (claim->bound == NO_TARGET || isnan(claim->value))
        return NULL;
    if (claim->bound == AT_LEAST)
        return claim->value >= claim->target ? "met" : "missed";
    return claim->value <= claim->target ? "met" : "missed";
}
