/* Numbers for keys and values that are not unsigned numbers already. The search sees only these. */
#ifndef CRAB_HISTORY_NAMES_H
#define CRAB_HISTORY_NAMES_H

#include "text.h"

#include <stdint.h>

enum { LONGEST_NAME = 65535 };

/* In the order in which they sort. */
typedef enum name_kind { NAME_NEGATIVE, NAME_UNSIGNED, NAME_TEXT } name_kind;

typedef struct name {
    name_kind kind;
    uint64_t number; /* two's complement if negative */
    slice text;
} name;

typedef struct name_table name_table;

/* NULL if memory runs out. */
name_table *names_create(void);
void names_free(name_table *t);

/* Gives the name's id, counting from 0 in order of first sight. False if memory runs out. */
bool names_intern(name_table *t, name n, uint64_t *id);
/* Its text lasts until the next names_intern. */
name names_get(const name_table *t, uint64_t id);

/* Renumbers the names in ascending order, after which none may be added. Returns the new id for
 * each old one, which the caller frees, or NULL if memory runs out. */
uint64_t *names_sort(name_table *t);

#endif
