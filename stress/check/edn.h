/* A reader of EDN, Clojure's notation for data. It respells each form in one standard way, so that
 * equal keys and values have equal text: 1N and +1 become 1, and (1,2) becomes [1 2]. */
#ifndef CRAB_HISTORY_EDN_H
#define CRAB_HISTORY_EDN_H

#include "source.h"
#include "text.h"

enum { EDN_DEEPEST = 64, EDN_LONGEST = 1 << 20 /* bytes of forms between calls of edn_clear */ };

typedef enum edn_kind { EDN_ATOM, EDN_VECTOR, EDN_MAP, EDN_SET, EDN_TAGGED } edn_kind;

/* Forms lie in one array, each followed by those within it. */
typedef struct edn_form {
    edn_kind kind;
    bool is_unordered;   /* it is or holds a map or a set, so its spelling is not standard */
    uint32_t count;      /* of its items */
    uint32_t extent;     /* itself and all the forms within it */
    uint32_t begin, end; /* in the reader's text */
} edn_form;

typedef struct edn_reader {
    source *source;
    bool stays_on_line; /* the end of a line is the end of the input */
    edn_form *forms;
    size_t count, capacity;
    buffer text;
} edn_reader;

/* Skips white space, comments and discarded forms, and appends the next form. Fails at the end of
 * the input. Pointers to earlier forms go stale. */
bool edn_read(edn_reader *r);
/* The same, but appends nothing if it meets the closer, which may be EOF; it moves past that. */
bool edn_read_until(edn_reader *r, int closer, bool *is_closed);
/* Skips white space and comments. */
void edn_skip_space(edn_reader *r);
void edn_clear(edn_reader *r);
void edn_free(edn_reader *r);

static inline slice edn_text(const edn_reader *r, const edn_form *f)
{
    return (slice){r->text.at + f->begin, f->end - f->begin};
}

static inline const edn_form *edn_first(const edn_form *f)
{
    return f + 1;
}

static inline const edn_form *edn_next(const edn_form *item)
{
    return item + item->extent;
}

#endif
