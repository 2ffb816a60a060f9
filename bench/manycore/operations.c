#include "operations.h"

#include "../plugin.h"
#include "../support.h"
#include "calls.h"
#include "costs.h"

#include <math.h>

enum {
    TEXT_SIZE = 21,
    LONGEST_SCAN = 100,
    CHURN_KEYS = 64,      /* that each core has in the tree */
    SIZE_TOLERANCE = 1024 /* which crabtree.h allows to crab_size */
};

static const double zipf_exponent = 0.99;
static const crab_bench_index *const adapter = &crab_bench_plugin;

/* ---- Keys ---- */

typedef struct key_buffer {
    char text[TEXT_SIZE];
} key_buffer;

/* Texts sort as their numbers do. */
static crab_key key_for(const loaded_tree *loaded, uint64_t number, key_buffer *buffer)
{
    if (!loaded->keys.text)
        return crab_u64(number);
    *buffer = (key_buffer){"user/"};
    for (char *digit = buffer->text + TEXT_SIZE - 1; *digit != '/'; digit--, number /= 16)
        *digit = "0123456789abcdef"[number % 16];
    return crab_bytes(buffer->text, TEXT_SIZE);
}

/* Different serial numbers give different keys, in no order. The loaded keys have the lowest. */
static crab_key scattered_key(const loaded_tree *loaded, uint64_t serial, key_buffer *buffer)
{
    return key_for(loaded, rng_next(&(rng){serial}), buffer);
}

static crab_key own_key(const client *self, uint64_t index, key_buffer *buffer)
{
    return scattered_key(self->loaded, (self->id + UINT64_C(1)) << 40 | index, buffer);
}

/* A skewed draw inverts the integral of x ^ -zipf_exponent from 1 to count + 1. */
static size_t draw_serial(client *self)
{
    size_t count = self->loaded->keys.count;
    if (!self->skewed)
        return rng_below(&self->random, count);
    double area = ldexp((double)rng_next(&self->random), -64) * self->loaded->zipf_span;
    return min_size((size_t)pow(1 + area, 1 / (1 - zipf_exponent)), count) - 1;
}

static crab_key draw_key(client *self, key_buffer *buffer)
{
    return scattered_key(self->loaded, draw_serial(self), buffer);
}

/* ---- The whole tree ---- */

loaded_tree load_tree(key_set keys)
{
    loaded_tree loaded = {.tree = adapter->create(&(crab_bench_keys){
                              .kind = keys.text ? CRAB_KEY_BYTES : CRAB_KEY_U64}),
                          .keys = keys,
                          .zipf_span = pow((double)keys.count + 1, 1 - zipf_exponent) - 1};
    key_buffer buffer;
    for (size_t serial = 0; serial < keys.count; serial++) {
        crab_status status = CRAB_NO_MEMORY;
        if (loaded.tree)
            status = crab_insert(loaded.tree, scattered_key(&loaded, serial, &buffer), serial);
        if (status != CRAB_OK)
            die(status == CRAB_NO_MEMORY ? EXIT_TROUBLE : EXIT_WRONG, "cannot load the keys: %s",
                crab_status_text(status));
    }
    return loaded;
}

void verify_tree(const loaded_tree *loaded)
{
    const char *fault = adapter->verify(loaded->tree);
    if (fault)
        die(EXIT_WRONG, "the tree is corrupt: %s", fault);
}

bool ask_size(client *self)
{
    size_t size = crab_size(self->loaded->tree), loaded = self->loaded->keys.count;
    return size + SIZE_TOLERANCE >= loaded &&
           size <= loaded + MAX_CORES * (CHURN_KEYS + 1) + SIZE_TOLERANCE;
}

/* ---- Loaded keys ---- */

bool look_up(client *self)
{
    key_buffer buffer;
    crab_value value;
    return adapter->get(self->loaded->tree, draw_key(self, &buffer), &value);
}

bool overwrite(client *self)
{
    key_buffer buffer;
    crab_key key = draw_key(self, &buffer);
    return adapter->update(self->loaded->tree, key, rng_next(&self->random));
}

static uint64_t successor(void *context, uint64_t value)
{
    (void)context;
    return value + 1;
}

bool increment(client *self)
{
    key_buffer buffer;
    return adapter->modify(self->loaded->tree, draw_key(self, &buffer), successor, NULL);
}

bool transfer_one(client *self)
{
    size_t payer = draw_serial(self), payee = draw_serial(self);
    key_buffer buffers[2];
    return payer == payee ||
           adapter->transfer(self->loaded->tree, scattered_key(self->loaded, payer, &buffers[0]),
                             scattered_key(self->loaded, payee, &buffers[1]), NULL);
}

/* ---- Ranges. Each starts at a loaded key, and so cannot be empty. ---- */

typedef enum scan_style { VALUES_UP, VALUES_DOWN, VISITOR_UP, VISITOR_DOWN, CURSOR } scan_style;

static size_t read_range(crab_tree *tree, scan_style style, crab_key from, size_t limit)
{
    crab_value values[LONGEST_SCAN];
    switch (style) {
    case VALUES_UP:
        return adapter->scan(tree, from, values, limit);
    case VALUES_DOWN:
        return read_values_down(tree, from, values, limit);
    case VISITOR_UP:
        return read_by_visitor(tree, from, CRAB_ASCENDING, limit);
    case VISITOR_DOWN:
        return read_by_visitor(tree, from, CRAB_DESCENDING, limit);
    default:
        return read_by_cursor(tree, from, limit);
    }
}

static bool scan(client *self, scan_style style)
{
    key_buffer buffer;
    size_t limit = 1 + rng_below(&self->random, LONGEST_SCAN);
    size_t count = read_range(self->loaded->tree, style, draw_key(self, &buffer), limit);
    return count >= 1 && count <= limit;
}

bool scan_up(client *self)
{
    return scan(self, VALUES_UP);
}

bool scan_down(client *self)
{
    return scan(self, VALUES_DOWN);
}

bool visit_up(client *self)
{
    return scan(self, VISITOR_UP);
}

bool visit_down(client *self)
{
    return scan(self, VISITOR_DOWN);
}

bool walk_cursor(client *self)
{
    return scan(self, CURSOR);
}

/* ---- New keys ---- */

static bool insert(client *self, crab_key key)
{
    return adapter->insert(self->loaded->tree, key, self->inserted++);
}

bool insert_new(client *self)
{
    key_buffer buffer;
    return insert(self, own_key(self, self->inserted, &buffer));
}

/* Inserts and removes by turns, but removes nothing until the core has its quota of keys. */
bool churn(client *self)
{
    if (self->churn_steps++ % 2 == 0)
        return insert_new(self);
    if (self->inserted <= CHURN_KEYS)
        return true;
    key_buffer buffer;
    crab_key oldest = own_key(self, self->inserted - 1 - CHURN_KEYS, &buffer);
    return adapter->remove(self->loaded->tree, oldest);
}

bool append_to_own(client *self)
{
    key_buffer buffer;
    uint64_t stream = (uint64_t)self->id << (64 - CORE_BITS);
    return insert(self, key_for(self->loaded, stream + self->inserted, &buffer));
}

bool append_to_all(client *self)
{
    key_buffer buffer;
    uint64_t past_loaded_keys = UINT64_MAX << 32;
    return insert(self,
                  key_for(self->loaded, past_loaded_keys + self->loaded->next_ticket++, &buffer));
}
