/* Programs and histories speak of numbers. In a tree of byte keys each stands for one, in the same
 * order. Each forty numbers share a stem, and the stems' lengths lie on both sides of a tree's
 * reach, so neighbours share nothing, a little, or more than a node keeps. */
#ifndef EXPLORE_KEYS_H
#define EXPLORE_KEYS_H

#include <crabtree.h>

typedef struct key_space {
    unsigned char bytes[32];
} key_space;

/* The number is at most 9,999. A byte key lies in the space. */
crab_key key_for(bool byte_keys, uint64_t number, key_space *space);
/* Fails unless key_for could have made the key. */
uint64_t key_number(crab_key key);

#endif
