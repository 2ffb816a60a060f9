/* What the host tests share. They use only the public header, as a user's program would. */
#ifndef HOST_EXPECT_H
#define HOST_EXPECT_H

#include <crabtree.h>

#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>

#define EXPECT(condition)                                                                          \
    ((condition)                                                                                   \
         ? (void)0                                                                                 \
         : (fprintf(stderr, "%s:%d: expected %s\n", __FILE__, __LINE__, #condition), _Exit(1)))

static inline pthread_t start(void *(*run)(void *), void *argument)
{
    pthread_t thread;
    EXPECT(pthread_create(&thread, NULL, run, argument) == 0);
    return thread;
}

static inline void join(pthread_t thread)
{
    EXPECT(pthread_join(thread, NULL) == 0);
}

static inline crab_stats stats_of(crab_tree *tree)
{
    crab_stats stats = CRAB_STATS_INIT;
    EXPECT(crab_get_stats(tree, &stats) == CRAB_OK);
    return stats;
}

static inline void verify_and_destroy(crab_tree *tree)
{
    char why[200] = "";
    crab_status status = crab_verify(tree, why, sizeof why);
    if (status != CRAB_OK)
        fprintf(stderr, "%s\n", why);
    EXPECT(status == CRAB_OK);
    crab_destroy(tree);
}

#endif
