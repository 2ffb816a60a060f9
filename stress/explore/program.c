#include "program.h"

#include "failure.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

static const char *const verbs[ALL_VERBS] = {
    [HISTORY_GET] = "get",
    [HISTORY_INSERT] = "insert",
    [HISTORY_PUT] = "put",
    [HISTORY_REMOVE] = "remove",
    [HISTORY_REMOVE_PAIR] = "remove_pair",
    [HISTORY_CAS] = "cas",
    [HISTORY_UPDATE_KEEP] = "update_keep",
    [HISTORY_UPDATE_STORE] = "update_store",
    [HISTORY_UPDATE_REMOVE] = "update_remove",
    [HISTORY_SCAN] = "scan",
    [HISTORY_RSCAN] = "rscan",
    [HISTORY_FIRST] = "first",
    [HISTORY_LAST] = "last",
    [HISTORY_POP_FIRST] = "pop_first",
    [HISTORY_POP_LAST] = "pop_last",
    [HISTORY_COUNT] = "count",
    [HISTORY_LOAD] = "load",
    [HISTORY_CURSOR] = "cursor",
    [HISTORY_RCURSOR] = "rcursor",
    [HISTORY_REMOVE_RANGE] = "remove_range",
    [HISTORY_ESTIMATE] = "estimate",
    [HISTORY_SNAPSHOT] = "open",
    [HISTORY_CLOSE] = "close",
    [HISTORY_APPLY] = "apply",
    [HISTORY_EXPECT] = "expect",
    [HISTORY_EXPECT_ABSENT] = "absent",
    [VERB_VALUES] = "values",
    [VERB_RVALUES] = "rvalues",
    [VERB_GET_MANY] = "get_many",
    [VERB_VERIFY] = "verify",
    [VERB_LOAD_FROM] = "load_from",
    [VERB_DRAIN] = "drain",
    [VERB_COMPACT] = "compact",
};

static int verb_named(const char *word)
{
    for (int verb = 0; word && verb < ALL_VERBS; verb++)
        if (verbs[verb] && strcmp(verbs[verb], word) == 0)
            return verb;
    give_up("no call is named %s", word ? word : "by nothing");
}

/* The words of one call. Commas are there only for the eye. */
typedef struct reader {
    const scenario *scene;
    char *word, *rest; /* word is NULL at the end */
} reader;

static const char *take_word(reader *r)
{
    const char *word = r->word;
    r->word = strtok_r(NULL, " ,", &r->rest);
    return word;
}

static bool take_if(reader *r, const char *word)
{
    return r->word && strcmp(r->word, word) == 0 && take_word(r);
}

static bool is_at_number(const reader *r)
{
    return r->word && !islower((unsigned char)r->word[0]);
}

static uint64_t take_number(reader *r)
{
    if (take_if(r, "K"))
        return r->scene->key;
    if (take_if(r, "N"))
        return r->scene->near;
    char *end = NULL;
    uint64_t number = is_at_number(r) ? strtoull(take_word(r), &end, 10) : 0;
    if (!end || *end)
        give_up("%s: a number is missing", r->scene->name);
    return number;
}

static phrase take_phrase(reader *r)
{
    phrase p = {.verb = verb_named(take_word(r))};
    while (is_at_number(r)) {
        if (p.given == MAX_ARGUMENTS)
            give_up("%s: too many arguments for %s", r->scene->name, verbs[p.verb]);
        p.arguments[p.given++] = take_number(r);
    }
    return p;
}

static void take_prefixes(reader *r, action *a)
{
    a->pauses = take_if(r, "paused");
    a->tries = take_if(r, "try");
    a->snapshot = take_if(r, "in") ? take_number(r) : 0;
    a->resets = take_if(r, "reset");
    a->resumes = take_if(r, "after");
    if (a->resumes) {
        a->after.key = take_number(r);
        a->after.value = a->after.key * TAGS + take_number(r);
    }
}

static action parse_action(char *text, const scenario *s)
{
    reader r = {.scene = s};
    r.word = strtok_r(text, " ", &r.rest);
    action a = {0};
    take_prefixes(&r, &a);
    a.call = take_phrase(&r);
    if (a.call.verb == HISTORY_SNAPSHOT || a.call.verb == HISTORY_CLOSE)
        a.snapshot = a.call.arguments[0];
    while (r.word && a.call.verb == HISTORY_APPLY && a.step_count < MAX_BATCH)
        a.steps[a.step_count++] = take_phrase(&r);
    if (r.word || a.snapshot > MAX_SNAPSHOT)
        give_up("%s: too many words for %s, or too many snapshots", s->name, verbs[a.call.verb]);
    return a;
}

void program_parse(program *p, const char *text, const scenario *s, unsigned thread)
{
    char copy[PROGRAM_SIZE], *rest;
    if (snprintf(copy, sizeof copy, "%s", text) >= PROGRAM_SIZE)
        give_up("%s: the program is too long", s->name);
    p->length = 0;
    for (char *call = strtok_r(copy, ";", &rest); call; call = strtok_r(NULL, ";", &rest)) {
        if (p->length == MAX_ACTIONS)
            give_up("%s: the program has too many calls", s->name);
        action *a = &p->actions[p->length];
        *a = parse_action(call, s);
        a->own_tag = (thread + 1) * MAX_ACTIONS + p->length++;
    }
}

uint64_t value_of(const action *a, const phrase *p)
{
    bool named = p->verb == HISTORY_REMOVE_PAIR || p->verb == HISTORY_EXPECT ||
                 (p->verb == HISTORY_INSERT && p->given > 1);
    return p->arguments[0] * TAGS + (named ? p->arguments[1] : a->own_tag);
}
