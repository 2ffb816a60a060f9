#include "ledger.h"

#include <stdlib.h>

/* Lies just below each block, so that deallocate can check the size that it is told. */
typedef struct block_label {
    void *start;
    size_t size;
} block_label;

static void *allocate(void *context, size_t size, size_t alignment)
{
    ledger *book = context;
    REQUIRE(alignment > 0 && (alignment & (alignment - 1)) == 0);
    REQUIRE(size > 0 && size % alignment == 0);
    book->requests++;
    if (book->grants_left == 0) {
        book->grants_left = book->keep_refusing ? 0 : UNLIMITED;
        book->refusals++;
        return NULL;
    }
    if (book->grants_left != UNLIMITED)
        book->grants_left--;

    size_t margin = alignment > sizeof(block_label) ? alignment : sizeof(block_label);
    block_label label = {NULL, size};
    REQUIRE(posix_memalign(&label.start, margin, margin + size) == 0);
    char *block = (char *)label.start + margin;
    memcpy(block - sizeof label, &label, sizeof label);
    memset(block, 0xA5, size);
    book->bytes += size;
    if (book->bytes > book->peak_bytes)
        book->peak_bytes = book->bytes;
    return block;
}

static void deallocate(void *context, void *block, size_t size)
{
    ledger *book = context;
    block_label label;
    REQUIRE(block != NULL);
    memcpy(&label, (char *)block - sizeof label, sizeof label);
    REQUIRE_EQ(size, label.size);
    book->bytes -= size;
    free(label.start);
}

uint64_t fingerprint(crab_value value)
{
    return scramble(value) | 1;
}

static void retain(void *context, crab_value value)
{
    ledger *book = context;
    book->references += fingerprint(value);
}

static void release(void *context, crab_value value)
{
    ledger *book = context;
    book->references -= fingerprint(value);
}

void ledger_watch_memory(ledger *book, crab_options *options)
{
    book->grants_left = UNLIMITED;
    options->context = book;
    options->allocate = allocate;
    options->deallocate = deallocate;
}

void ledger_watch_values(ledger *book, crab_options *options)
{
    options->context = book;
    options->retain = retain;
    options->release = release;
}
