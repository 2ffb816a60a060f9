#include "synthetic.h"

#include "../support.h"

keyset make_random(size_t count, rng *random)
{
    keyset keys = keyset_for_numbers(count);
    while (keys.shape.count < count)
        keyset_add_number(&keys, rng_next(random));
    return keys;
}

keyset make_sequential(size_t count, rng *random)
{
    (void)random;
    keyset keys = keyset_for_numbers(count);
    while (keys.shape.count < count)
        keyset_add_number(&keys, keys.shape.count + 1);
    return keys;
}

keyset make_bursts(size_t count, rng *random)
{
    static const pareto events = {.least = 4, .most = 1e5, .exponent = 1.1};
    static const pareto ns_within = {.least = 50, .most = 1e5, .exponent = 1.5};
    static const pareto ns_between = {.least = 1e6, .most = 3600e9, .exponent = 1.1};
    keyset keys = keyset_for_numbers(count);
    uint64_t time = UINT64_C(1700000000000000000); /* November 2023, since 1970 */
    while (keys.shape.count < count) {
        time += pareto_next(&ns_between, random);
        size_t end = min_size(count, keys.shape.count + pareto_next(&events, random));
        while (keys.shape.count < end)
            keyset_add_number(&keys, time += pareto_next(&ns_within, random));
    }
    return keys;
}

keyset make_uuids(size_t count, rng *random)
{
    static const char form[] = "xxxxxxxx-xxxx-4xxx-yxxx-xxxxxxxxxxxx";
    size_t text_size = count * sizeof form + 64; /* some indexes read a key by whole words */
    keyset keys = keyset_for_strings(count, map_array(text_size, 1), text_size);
    for (char *uuid = keys.text; keys.shape.count < count; uuid += sizeof form) {
        memcpy(uuid, form, sizeof form);
        for (char *digit = uuid; *digit; digit++) {
            if (*digit == 'x')
                *digit = "0123456789abcdef"[rng_below(random, 16)];
            else if (*digit == 'y')
                *digit = "89ab"[rng_below(random, 4)];
        }
        keyset_add_string(&keys, uuid, sizeof form - 1);
    }
    return keys;
}
