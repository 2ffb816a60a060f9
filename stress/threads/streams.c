/* crab_dump and the lock of its stream, which the program may hold while it calls the tree, and
 * which a callback may want while it holds latches. */
#include "harness.h"

#include <stdlib.h>
#include <wchar.h>

typedef struct office {
    testbed in;
    FILE *log;
    gate gate;
    size_t at, passes; /* of the paused insert */
    bool log_inside;   /* writers use the log inside their calls, not around them */
} office;

enum { ENTRIES = 40 };

static office office_open(crab_options options)
{
    office o = {.in = testbed_open(options, ENTRIES), .log = tmpfile()};
    REQUIRE(o.log != NULL);
    testbed_fill(&o.in, 2);
    return o;
}

static void office_close(office *o)
{
    fclose(o->log);
    testbed_close(&o->in);
}

static void dump(worker *self)
{
    office *o = self->shared;
    REQUIRE_OK(crab_dump(o->in.tree, CRAB_FORMAT_TEXT, o->log));
}

/* The log holds the tree as it is now, once. */
static void require_one_dump(office *o)
{
    char *want = dump_of(o->in.tree, CRAB_FORMAT_TEXT), *got = NULL;
    rewind(o->log);
    REQUIRE(getdelim(&got, &(size_t){0}, '\0', o->log) > 0 && strcmp(got, want) == 0);
    free(want);
    free(got);
}

static void rewrite(office *o, size_t n)
{
    REQUIRE_OK(crab_remove(o->in.tree, o->in.keys[n], NULL));
    REQUIRE_OK(crab_insert(o->in.tree, o->in.keys[n], n));
}

TEST(streams, a_dump_that_waits_for_its_stream_holds_up_no_writer)
{
    for (unsigned i = 0; i < THREAD_SETUPS; i++) {
        office o = office_open(thread_setup(i));
        flockfile(o.log);
        worker *dumper = start_worker(dump, &o, 0);
        REQUIRE(falls_asleep(dumper));
        for (size_t n = 0; n < ENTRIES; n += 2)
            rewrite(&o, n);
        funlockfile(o.log);
        join_worker(dumper);
        require_one_dump(&o);
        office_close(&o);
    }
}

static int pausing_compare(void *context, crab_key a, crab_key b)
{
    (void)context;
    pause_point();
    return compare_keys(CRAB_KEY_BYTES, a, b);
}

static void insert(worker *self)
{
    office *o = self->shared;
    gate_arm(&o->gate, o->passes);
    REQUIRE_OK(crab_insert(o->in.tree, o->in.keys[o->at], o->at));
}

/* Takes the stream from a dump that waits for the paused writer, and keeps it until the dump has
 * been through the tree and found it taken. False if the dump did not have to wait. */
static bool take_the_stream(office *o, worker *writer)
{
    worker *dumper = start_worker(dump, o, 0);
    bool waits = falls_asleep(dumper);
    flockfile(o->log);
    waits &= ftell(o->log) == 0; /* it may have slept for some other reason, and be done */
    gate_open(&o->gate);
    join_worker(writer);
    falls_asleep(dumper);
    rewrite(o, 0);
    funlockfile(o->log);
    join_worker(dumper);
    if (waits)
        require_one_dump(o);
    return waits;
}

TEST(streams, a_dump_that_waits_for_a_callback_leaves_its_stream_free)
{
    size_t waits = 0;
    for (size_t at = 1; at < ENTRIES; at += 6) {
        bool paused = true;
        for (size_t passes = 0; paused; passes++) {
            crab_options options = setup(0);
            options.compare = pausing_compare;
            use_pausing_allocator(&options);
            office o = office_open(options);
            o.at = at;
            o.passes = passes;
            worker *writer = start_worker(insert, &o, 0);
            paused = gate_reached(&o.gate, writer);
            waits += take_the_stream(&o, writer);
            office_close(&o);
        }
    }
    REQUIRE(waits >= ENTRIES / 6);
}

static void dump_often(worker *self)
{
    for (int i = 0; i < 20; i++) {
        let_the_others_in();
        dump(self);
    }
}

static crab_action log_an_update(void *log, bool found, crab_value *value)
{
    (void)value;
    REQUIRE(found && fflush(log) == 0);
    return CRAB_STORE;
}

static void write_and_log(worker *self)
{
    office *o = self->shared;
    crab_key key = o->in.keys[2 * rng_below(&self->random, ENTRIES / 2)];
    if (o->log_inside) {
        REQUIRE_OK(crab_update(o->in.tree, key, log_an_update, o->log));
    } else {
        flockfile(o->log);
        REQUIRE_STATUS(crab_put(o->in.tree, key, 1, NULL), CRAB_REPLACED);
        funlockfile(o->log);
    }
}

TEST(streams, dumps_end_beside_endless_writers_that_use_the_stream)
{
    for (unsigned i = 0; i < 4; i++) {
        office o = office_open(thread_setup(i / 2));
        o.log_inside = i % 2;
        run_beside(1, dump_often, 2, write_and_log, &o);
        office_close(&o);
    }
}

TEST(streams, a_wide_stream_is_an_error_and_gets_no_bytes)
{
    for (crab_format format = CRAB_FORMAT_TEXT; format <= CRAB_FORMAT_DOT; format++) {
        office o = office_open(setup(0));
        REQUIRE(fwide(o.log, 1) > 0);
        REQUIRE_STATUS(crab_dump(o.in.tree, format, o.log), CRAB_IO_ERROR);
        REQUIRE(ftell(o.log) == 0);
        rewrite(&o, 0);
        office_close(&o);
    }
}
