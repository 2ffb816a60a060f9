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

void __tsan_acquire(void *address) __attribute__((weak, visibility("default")));
void __tsan_release(void *address) __attribute__((weak, visibility("default")));

ALWAYS_INLINE bool detector_present(void)
{
    return __tsan_acquire;
}

ALWAYS_INLINE void detector_acquire(void *address)
{
    if (unlikely(__tsan_acquire))
        __tsan_acquire(address);
}

ALWAYS_INLINE void detector_release(void *address)
{
    if (unlikely(__tsan_release))
        __tsan_release(address);
}

#endif
#endif
