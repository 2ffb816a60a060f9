#include "chunks.h"

#include "failure.h"

/* As a pointer, POISON faults; as a count or a level, it is far too large. */
enum { LINE = 64, LINES = MAX_CHUNKS, JUNK = 0xA5, POISON = 0xDD };

chunk chunks[LINES];

static _Alignas(LINE) unsigned char bytes[LINES * LINE], shadows[LINES * LINE];
static uint16_t chunk_of_line[LINES];
static uint32_t used, count;

static struct {
    unsigned char bytes[sizeof bytes], shadows[sizeof shadows];
    chunk chunks[LINES];
    uint32_t used, count;
} saved;

static chunk *append(size_t size)
{
    size_t lines = (size + LINE - 1) / LINE;
    if (lines > LINES - used / LINE)
        give_up("the scenario needs more than %zu bytes", sizeof bytes);
    for (size_t i = 0; i < lines; i++)
        chunk_of_line[used / LINE + i] = (uint16_t)count;
    chunk *b = &chunks[count++];
    *b = (chunk){.start = used, .size = (uint32_t)size};
    used += lines * LINE;
    return b;
}

chunk *chunks_allocate(size_t size, size_t alignment)
{
    if (alignment > LINE)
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
    used = whole.start;
    append(at);
    append(whole.size - at);
}

void chunks_clear(void)
{
    used = count = 0;
}

void chunks_save(void)
{
    saved.used = used;
    saved.count = count;
    memcpy(saved.bytes, bytes, used);
    memcpy(saved.shadows, shadows, used);
    memcpy(saved.chunks, chunks, count * sizeof *chunks);
}

void chunks_restore(void)
{
    used = saved.used;
    count = saved.count;
    memcpy(bytes, saved.bytes, used);
    memcpy(shadows, saved.shadows, used);
    memcpy(chunks, saved.chunks, count * sizeof *chunks);
}

unsigned chunks_count(void)
{
    return count;
}

chunk *chunk_at(const void *address)
{
    uintptr_t offset = (uintptr_t)address - (uintptr_t)bytes;
    return offset < used ? &chunks[chunk_of_line[offset / LINE]] : NULL;
}

void *chunk_bytes(const chunk *b)
{
    return bytes + b->start;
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
