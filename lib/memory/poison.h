/* Tells AddressSanitizer which blocks of a slab are free. In other builds it does nothing. */
#ifndef CRAB_POISON_H
#define CRAB_POISON_H

#if defined(__has_feature)
#if __has_feature(address_sanitizer)
#define CRAB_POISONS
#endif
#endif

#if defined(__SANITIZE_ADDRESS__) || defined(CRAB_POISONS)
#include <sanitizer/asan_interface.h>
#else
#define ASAN_POISON_MEMORY_REGION(start, size) ((void)(start), (void)(size))
#define ASAN_UNPOISON_MEMORY_REGION(start, size) ((void)(start), (void)(size))
#endif

#endif
