#include "chunks.h"

#include "failure.h"

/* As a pointer, POISON faults; as a count or a level, it is far too large. */
enum { JUNK = 0xA5, POISON = 0xDD };

chunk chunks[MAX_CHUNKS];
struct arena arena;

static _Alignas(CHUNK_LINE) unsigned char shadows[sizeof arena.bytes];
static uint32_t count;

static struct {
    unsigned char bytes[sizeof arena.bytes], shadows[sizeof shadows];
    chunk chunks[MAX_CHUNKS];
    uint32_t used, count;
} saved;

static chunk *append(size_t size)
{
    size_t lines = (size + CHUNK_LINE - 1) / CHUNK_LINE, first = arena.used / CHUNK_LINE;
    if (lines > MAX_CHUNKS - first)
        give_up("the scenario needs more than %zu bytes", sizeof arena.bytes);
    for (size_t i = 0; i < lines; i++)
        arena.chunk_of_line[first + i] = (uint16_t)count;
    chunk *b = &chunks[count++];
    *b = (chunk){.start = arena.used, .size = (uint32_t)size};
    arena.used += lines * CHUNK_LINE;
    return b;
}

chunk *chunks_allocate(size_t size, size_t alignment)
{
    if (alignment > CHUNK_LINE)
        give_up("the tree asks for an alignment of %zu", alignment);
    chunk *b = append(size);
    memset(chunk_bytes(b), JUNK, size);
    return b;
}

chunk *chunks_free(void *address, size_t size)
{
    chunk *b = chunk_at(address);
    if (!b || chunk_bytes(b) != address || b->size != size)
        fail("bad free", "no chunk of %zu bytes starts there", size);
    if (b->freed)
        fail("bad free", "chunk %td is freed twice", b - chunks);
    b->freed = true;
    memset(address, POISON, size);
    return b;
}

void chunks_cut_last(size_t at)
{
    chunk whole = chunks[--count];
    arena.used = whole.start;
    append(at);
    append(whole.size - at);
}

chunk *chunks_inset(const void *address, size_t size)
{
    arena.inset = append(0);
    arena.inset->start = (uint32_t)((const unsigned char *)address - arena.bytes);
    arena.inset->size = (uint32_t)size;
    return arena.inset;
}

void chunks_clear(void)
{
    arena.used = count = 0;
    arena.inset = NULL;
}

void chunks_save(void)
{
    saved.used = arena.used;
    saved.count = count;
    memcpy(saved.bytes, arena.bytes, arena.used);
    memcpy(saved.shadows, shadows, arena.used);
    memcpy(saved.chunks, chunks, count * sizeof *chunks);
}

void chunks_restore(void)
{
    arena.used = saved.used;
    count = saved.count;
    memcpy(arena.bytes, saved.bytes, arena.used);
    memcpy(shadows, saved.shadows, arena.used);
    memcpy(chunks, saved.chunks, count * sizeof *chunks);
}

unsigned chunks_count(void)
{
    return count;
}

void *chunk_shadow(const chunk *b)
{
    return shadows + b->start;
}

void chunks_check_all_freed(void)
{
    for (const chunk *b = chunks; b < chunks + count; b++) {
        const unsigned char *start = chunk_bytes(b);
        if (!b->freed)
            fail("leak", "chunk %td, of %u bytes, outlives the tree", b - chunks, b->size);
        if (start[0] != POISON || memcmp(start, start + 1, b->size - 1) != 0)
            fail("use after free", "chunk %td was written after it was freed", b - chunks);
    }
}
