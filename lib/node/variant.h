/* One source, many copies. A hot operation is an inline function whose last argument is a variant.
 * SPECIALISE has the compiler make a copy of it for each, in which the variant is a constant and
 * all that does not apply has gone. Other code passes its tree's variant, and decides as it
 * runs. */
#ifndef CRAB_VARIANT_H
#define CRAB_VARIANT_H

#include "platform/isa.h"

typedef enum node_format { NUMBERS, PACKED, FORMATS } node_format; /* see numbers.h and packed.h */

typedef struct variant {
    isa isa;
    node_format format;
    bool is_constant;
    bool is_fast; /* see crab/descent.h */
} variant;

ALWAYS_INLINE variant fast_variant(variant v)
{
    v.is_fast = true;
    return v;
}

static inline unsigned variant_number(variant v)
{
    return (unsigned)v.isa * FORMATS + v.format;
}

#define SPREAD(...) __VA_ARGS__

#define DEFINE_COPY(set, layout, result, name, parameters, arguments)                              \
    TARGET_##set NEVER_INLINE static result name##_##set##_##layout parameters                     \
    {                                                                                              \
        return name(SPREAD arguments, (variant){ISA_##set, layout, true, false});                  \
    }
#define DEFINE_COPIES(set, ...)                                                                    \
    DEFINE_COPY(set, NUMBERS, __VA_ARGS__) DEFINE_COPY(set, PACKED, __VA_ARGS__)
#define LIST_COPIES(set, name)                                                                     \
    [ISA_##set * FORMATS + NUMBERS] = name##_##set##_NUMBERS,                                      \
                           [ISA_##set * FORMATS + PACKED] = name##_##set##_PACKED,

/* Defines the array name_copies, to be indexed by variant_number. */
#define SPECIALISE(result, name, parameters, arguments)                                            \
    FOR_EACH_ISA(DEFINE_COPIES, result, name, parameters, arguments)                               \
    typedef result name##_copy parameters;                                                         \
    static name##_copy *const name##_copies[ISAS * FORMATS] = {FOR_EACH_ISA(LIST_COPIES, name)}

#endif
