/* A session store. Workers find reference-counted records by name and keep them alive; a reaper
 * pops a second index, by expiry time, and closes those that have been left alone.
 *
 * Both trees own references through retain and release, so a record that a worker has looked up
 * stays valid while the reaper removes it. The clock ticks once for each request. */
#include <crabtree.h>

#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>
#include <stdlib.h>

enum { WORKERS = 4, REQUESTS = 20000, USERS = 500, LIFETIME = 400, CLOSED = 0 };

typedef struct session {
    atomic_int references, requests;
    _Atomic uint64_t expires; /* or CLOSED */
    char name[16];
} session;

static crab_tree *by_name, *by_expiry;
static _Atomic uint64_t clock_now;
static atomic_int records, requests_accounted;

static crab_status check(crab_status status)
{
    if (status < 0) {
        fprintf(stderr, "sessions: %s\n", crab_status_text(status));
        exit(1);
    }
    return status;
}

static session *session_of(crab_value value)
{
    return (session *)(uintptr_t)value;
}

static void retain(void *context, crab_value value)
{
    (void)context;
    session_of(value)->references++;
}

static void release(void *context, crab_value value)
{
    (void)context;
    session *s = session_of(value);
    if (--s->references == 0) {
        requests_accounted += s->requests;
        records--;
        free(s);
    }
}

/* Returns a reference to the session of that name, which it opens if need be. */
static crab_value find_or_open(const char *name, uint64_t expires)
{
    crab_value value;
    while (check(crab_get(by_name, crab_str(name), &value)) == CRAB_NOT_FOUND) {
        session *s = malloc(sizeof *s);
        if (!s)
            exit(1);
        *s = (session){.references = 1, .expires = expires};
        snprintf(s->name, sizeof s->name, "%s", name);
        records++;
        value = (uintptr_t)s;
        if (check(crab_insert(by_name, crab_str(name), value)) == CRAB_OK) {
            check(crab_insert(by_expiry, crab_u64(expires), value));
            break;
        }
        release(NULL, value); /* another worker was first */
    }
    return value;
}

/* Renews the record only. The reaper moves its entry in by_expiry when it gets there. */
static void serve(const char *name)
{
    uint64_t expires = ++clock_now + LIFETIME;
    for (bool served = false; !served;) {
        crab_value value = find_or_open(name, expires);
        session *s = session_of(value);
        uint64_t was = s->expires;
        served = was != CLOSED && atomic_compare_exchange_strong(&s->expires, &was, expires);
        if (served)
            s->requests++;
        else if (was == CLOSED) /* by pair: the name may belong to a newer session by now */
            check(crab_remove_pair(by_name, crab_str(name), value));
        release(NULL, value);
    }
}

static void reap(uint64_t now)
{
    crab_entry due = {.buffer = NULL};
    while (check(crab_pop_first(by_expiry, crab_at_most(crab_u64(now)), &due)) == CRAB_OK) {
        session *s = session_of(due.value);
        uint64_t expires = due.key.u64;
        if (atomic_compare_exchange_strong(&s->expires, &expires, CLOSED))
            check(crab_remove_pair(by_name, crab_str(s->name), due.value));
        else
            check(crab_insert(by_expiry, crab_u64(expires), due.value));
        release(NULL, due.value);
    }
}

static void *work(void *seed)
{
    uint64_t random = (uintptr_t)seed;
    for (int i = 0; i < REQUESTS; i++) {
        random = random * 6364136223846793005U + 1;
        char name[16];
        snprintf(name, sizeof name, "user-%u", (unsigned)(random >> 33) % USERS);
        serve(name);
    }
    return NULL;
}

int main(void)
{
    crab_options options = CRAB_OPTIONS_INIT;
    options.retain = retain;
    options.release = release;
    check(crab_create(&options, &by_name));
    options.key_kind = CRAB_KEY_U64;
    options.flags = CRAB_DUPLICATES; /* sessions may expire at the same time */
    check(crab_create(&options, &by_expiry));

    pthread_t workers[WORKERS];
    for (uintptr_t i = 0; i < WORKERS; i++)
        if (pthread_create(&workers[i], NULL, work, (void *)i) != 0)
            return 1;
    for (; clock_now < WORKERS * REQUESTS; sched_yield())
        reap(clock_now);
    for (int i = 0; i < WORKERS; i++)
        pthread_join(workers[i], NULL);
    reap(clock_now + LIFETIME);

    printf("%d requests served\n", requests_accounted);
    printf("left: %zu by name, %zu by expiry, %d in memory\n", crab_size(by_name),
           crab_size(by_expiry), records);
    crab_destroy(by_expiry);
    crab_destroy(by_name);
    return 0;
}
