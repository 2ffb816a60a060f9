/* Tells a ThreadSanitizer in the host program about the order that our atomics give, which it
 * cannot see in a library built without it. A library built with it says nothing, so that the
 * sanitizer judges the atomics themselves. */
#ifndef CRAB_RACE_DETECTOR_H
#define CRAB_RACE_DETECTOR_H

#include "platform/platform.h"

#if defined(__has_feature)
#if __has_feature(thread_sanitizer)
#define CRAB_INSTRUMENTED
#endif
#endif

#if defined(__SANITIZE_THREAD__) || defined(CRAB_INSTRUMENTED) || !defined(__ELF__)

#define detector_present() false
#define detector_acquire(address) ((void)(address))
#define detector_release(address) ((void)(address))

#else

WEAK void __tsan_acquire(void *address);
WEAK void __tsan_release(void *address);
WEAK void __tsan_mutex_create(void *address, unsigned flags);

/* Go's runtime has the first two names too, with other arguments. It lacks the third. */
ALWAYS_INLINE bool detector_present(void)
{
    return __tsan_mutex_create;
}

ALWAYS_INLINE void detector_acquire(void *address)
{
    if (unlikely(detector_present()))
        __tsan_acquire(address);
}

ALWAYS_INLINE void detector_release(void *address)
{
    if (unlikely(detector_present()))
        __tsan_release(address);
}

#endif
#endif
