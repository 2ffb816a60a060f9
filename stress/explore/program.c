#include "program.h"

#include "failure.h"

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
    [VERB_VALUES] = "values",
    [VERB_RVALUES] = "rvalues",
    [VERB_GET_MANY] = "get_many",
    [VERB_VERIFY] = "verify",
};

static int verb_named(const char *word)
{
    for (int verb = 0; word && verb < ALL_VERBS; verb++)
        if (verbs[verb] && strcmp(verbs[verb], word) == 0)
            return verb;
    give_up("no call is named %s", word ? word : "by nothing");
}

static uint64_t number_named(const char *word, const scenario *s)
{
    if (strcmp(word, "K") == 0 || strcmp(word, "N") == 0)
        return word[0] == 'K' ? s->key : s->near;
    char *end;
    uint64_t number = strtoull(word, &end, 10);
    if (*end)
        give_up("%s: %s is not a number", s->name, word);
    return number;
}

static action parse_action(char *text, const scenario *s)
{
    char *rest, *first = strtok_r(text, " ", &rest);
    action a = {.pauses = first && strcmp(first, "paused") == 0};
    a.verb = verb_named(a.pauses ? strtok_r(NULL, " ", &rest) : first);
    for (char *word; (word = strtok_r(NULL, " ", &rest));) {
        if (a.given == MAX_ARGUMENTS)
            give_up("%s: too many arguments for %s", s->name, verbs[a.verb]);
        a.arguments[a.given++] = number_named(word, s);
    }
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
