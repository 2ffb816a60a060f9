/* The calls that need no tree: texts, and the exported copies of the header's inline builders. */
#include "crabtree.h"

extern inline crab_key crab_bytes(const void *data, size_t size);
extern inline crab_key crab_str(const char *text);
extern inline crab_key crab_u64(uint64_t number);
extern inline crab_key crab_i64(int64_t number);
extern inline crab_key crab_f64(double number);
extern inline crab_range crab_all(void);
extern inline crab_range crab_between(crab_key low, crab_key high);
extern inline crab_range crab_at_least(crab_key low);
extern inline crab_range crab_above(crab_key low);
extern inline crab_range crab_at_most(crab_key high);
extern inline crab_range crab_below(crab_key high);
extern inline crab_range crab_prefix(crab_key prefix);

const char *crab_version(void)
{
    return CRAB_VERSION;
}

const char *crab_status_text(crab_status status)
{
    switch (status) {
    case CRAB_OK:
        return "ok";
    case CRAB_NOT_FOUND:
        return "not found";
    case CRAB_EXISTS:
        return "already exists";
    case CRAB_REPLACED:
        return "replaced";
    case CRAB_MISMATCH:
        return "not the expected value";
    case CRAB_NO_MEMORY:
        return "out of memory";
    case CRAB_INVALID:
        return "invalid argument";
    case CRAB_KEY_TOO_LONG:
        return "key too long";
    case CRAB_BUFFER_TOO_SMALL:
        return "buffer too small";
    case CRAB_REENTERED:
        return "a callback called the tree that is running it";
    case CRAB_CORRUPT:
        return "the tree is corrupt";
    case CRAB_IO_ERROR:
        return "write error";
    case CRAB_EXPIRED:
        return "the snapshot has expired";
    }
    return "unknown status";
}
