#include "keys.h"

#include "failure.h"
#include "threads.h"

#include <string.h>

enum { KEYS_A_STEM = 40 };

crab_key key_for(bool byte_keys, uint64_t number, key_space *space)
{
    /* The inline limit is 6 in a tuned tree, and 24 in a textbook one. */
    static const size_t sizes[] = {sizeof space->bytes, 2, 6, 7, 24};
    if (!byte_keys)
        return crab_u64(number);
    uint64_t stem = number / KEYS_A_STEM;
    size_t size = sizes[stem % (sizeof sizes / sizeof *sizes)];
    memset(space->bytes, '-', sizeof space->bytes);
    space->bytes[0] = (unsigned char)stem;
    space->bytes[size - 1] = (unsigned char)(number % KEYS_A_STEM);
    return crab_bytes(space->bytes, size);
}

uint64_t key_number(crab_key key)
{
    if (key.size == CRAB_NUMBER_TAG(CRAB_KEY_U64))
        return key.u64;
    const unsigned char *bytes = key.data;
    uint64_t number = key.size > 0 ? (uint64_t)bytes[0] * KEYS_A_STEM + bytes[key.size - 1] : 0;
    key_space space;
    if (key_for(true, number, &space).size != key.size || memcmp(bytes, &space, key.size) != 0)
        fail("wrong answer", "thread %d is given a key that nobody stored", running);
    return number;
}
