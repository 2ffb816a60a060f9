#include "cache.h"

#include "../support.h"

#include <string.h>

enum { SHARED = -1, STRIDE_BITS = 6 };

/* The directory is divided into frames, each for one 64 KB page. */
enum { PAGE_BITS = 10, FRAME_BITS = SHARED_CACHE_BITS - PAGE_BITS, FRAME_PROBES = 16 };

/* A write by a new owner gives the line a version that no line has had. That invalidates every
 * copy at once, with no list of sharers. */
typedef struct directory_entry {
    uintptr_t line;
    picos busy_until; /* the end of its last transfer; transfers of one line never overlap */
    uint32_t version;
    int owner; /* the core that may write it, or SHARED */
} directory_entry;

typedef struct line_copy {
    picos arrives;
    uint32_t version;
} line_copy;

typedef struct stride_detector {
    uintptr_t last_miss, stride;
} stride_detector;

typedef struct private_cache {
    line_copy copies[1 << PRIVATE_CACHE_BITS];
    stride_detector detectors[1 << STRIDE_BITS];
} private_cache;

static directory_entry *directory;
static uintptr_t page_in_frame[1 << FRAME_BITS]; /* 0 while the frame is free */
static private_cache *caches;
static unsigned cache_count;
static uint32_t last_version;
static picos transfer_time;

void cache_reset(unsigned core_count, picos transfer)
{
    unmap_array(directory, 1 << SHARED_CACHE_BITS, sizeof *directory);
    unmap_array(caches, cache_count, sizeof *caches);
    directory = map_array(1 << SHARED_CACHE_BITS, sizeof *directory);
    caches = map_array(core_count, sizeof *caches);
    memset(page_in_frame, 0, sizeof page_in_frame);
    cache_count = core_count;
    transfer_time = transfer;
}

/* Pages share a frame only when the cache is nearly full. Otherwise one unlucky collision with a
 * hot page could move a result by a tenth. */
static size_t frame_for(uintptr_t page)
{
    size_t home = spread(page, FRAME_BITS);
    for (size_t probe = home; probe < home + FRAME_PROBES; probe++) {
        size_t frame = probe % COUNT_OF(page_in_frame);
        if (!page_in_frame[frame])
            page_in_frame[frame] = page;
        if (page_in_frame[frame] == page)
            return frame;
    }
    return home;
}

static directory_entry *entry_for(uintptr_t line)
{
    return &directory[frame_for(line >> PAGE_BITS) << PAGE_BITS | line % (1 << PAGE_BITS)];
}

/* With a linear hash, two hot regions would collide all along or not at all, by luck of layout. */
static line_copy *copy_for(const core *self, uintptr_t line)
{
    return &caches[self->id].copies[spread(line ^ spread(line, 32), PRIVATE_CACHE_BITS)];
}

static bool is_current(const line_copy *copy, const directory_entry *entry, uintptr_t line)
{
    return entry->line == line && entry->version == copy->version;
}

/* Updates the directory for a miss, and returns when the line arrives. */
static picos serve_miss(const core *self, directory_entry *entry, uintptr_t line, bool to_write)
{
    int asker = (int)self->id;
    if (entry->line != line) {
        *entry = (directory_entry){.line = line, .version = ++last_version, .owner = asker};
        return self->now + COST_MEMORY;
    }
    if (entry->owner == asker) /* its own cache had evicted the line */
        return self->now + COST_SHARED_CACHE;
    picos start = later(self->now, entry->busy_until);
    if (entry->owner == SHARED && !to_write)
        return start + COST_SHARED_CACHE;
    entry->owner = to_write ? asker : SHARED;
    if (to_write)
        entry->version = ++last_version;
    entry->busy_until = start + transfer_time;
    return entry->busy_until;
}

static bool continues_stride(const core *self, uintptr_t line, uintptr_t site)
{
    stride_detector *detector = &caches[self->id].detectors[spread(site, STRIDE_BITS)];
    uintptr_t stride = line - detector->last_miss;
    bool steady = stride != 0 && stride == detector->stride;
    *detector = (stride_detector){line, stride};
    return steady;
}

picos cache_read(const core *self, uintptr_t line, uintptr_t site)
{
    directory_entry *entry = entry_for(line);
    line_copy *copy = copy_for(self, line);
    if (!is_current(copy, entry, line)) {
        picos delay = serve_miss(self, entry, line, false) - self->now;
        if (site && continues_stride(self, line, site))
            delay /= STRIDE_OVERLAP;
        *copy = (line_copy){self->now + delay, entry->version};
    }
    return copy->arrives;
}

picos cache_write(const core *self, uintptr_t line)
{
    directory_entry *entry = entry_for(line);
    line_copy *copy = copy_for(self, line);
    if (!is_current(copy, entry, line) || entry->owner != (int)self->id) {
        copy->arrives = serve_miss(self, entry, line, true);
        copy->version = entry->version;
    }
    return copy->arrives;
}
