#include "jepsen.h"

#include <string.h>

/* ---- EDN ---- */

static bool add_map(registers *r, size_t line)
{
    enum { PROCESS, TYPE, FUNCTION, VALUE, KEY, FIELDS };
    static const char *const words[FIELDS] = {":process", ":type", ":f", ":value", ":key"};
    const edn_reader *edn = &r->edn;
    const edn_form *fields[FIELDS] = {0}, *map = edn->forms;
    if (map->kind == EDN_TAGGED) /* a record, such as #jepsen.history.Op{...} */
        map = edn_first(map);
    if (map->kind != EDN_MAP) {
        excerpt found = excerpt_of(edn_text(edn, map));
        return source_fail(edn->source, line, "expected an event's map, but found '%s'",
                           found.text);
    }
    for (const edn_form *f = edn_first(map); f < edn_next(map); f = edn_next(edn_next(f))) {
        for (size_t i = 0; i < FIELDS; i++) {
            if (!slice_is(edn_text(edn, f), words[i]))
                continue;
            if (fields[i])
                return source_fail(edn->source, line, "the event has %s twice", words[i]);
            fields[i] = edn_next(f);
        }
    }
    if (!fields[PROCESS] || !fields[TYPE])
        return source_fail(edn->source, line, "the event has no %s",
                           words[fields[PROCESS] ? TYPE : PROCESS]);
    return registers_add(r,
                         &(event){line, edn_text(edn, fields[PROCESS]), edn_text(edn, fields[TYPE]),
                                  fields[FUNCTION], fields[VALUE], fields[KEY]});
}

static bool read_maps(registers *r, int closer)
{
    for (bool is_closed;;) {
        edn_clear(&r->edn);
        edn_skip_space(&r->edn);
        size_t line = r->edn.source->line;
        if (!edn_read_until(&r->edn, closer, &is_closed))
            return false;
        if (is_closed)
            return true;
        if (!add_map(r, line))
            return false;
    }
}

bool jepsen_read_edn(registers *r)
{
    source *s = r->edn.source;
    edn_skip_space(&r->edn);
    if (s->ahead != '[' && s->ahead != '(')
        return read_maps(r, EOF);
    int closer = s->ahead == '[' ? ']' : ')';
    source_advance(s);
    if (!read_maps(r, closer))
        return false;
    edn_skip_space(&r->edn);
    return s->ahead == EOF || source_fail(s, s->line, "there is more after the history's end");
}

/* ---- Logs ---- */

/* An event starts its line in history.txt, and follows the logger's name in jepsen.log. */
typedef enum place { NOWHERE, LINE_START, AFTER_LOGGER } place;

typedef struct word {
    char text[64]; /* its start */
    size_t size;
} word;

static slice slice_of(const word *w)
{
    return (slice){w->text, w->size};
}

static bool read_word(source *s, word *w)
{
    while (is_blank(s->ahead))
        source_advance(s);
    for (w->size = 0; !is_blank(s->ahead) && !ends_line(s->ahead); source_advance(s)) {
        if (w->size < sizeof w->text - 1)
            w->text[w->size++] = (char)s->ahead;
    }
    w->text[w->size] = '\0';
    return w->size > 0;
}

/* Reads up to an event's function, if the line has one. Where events have been seen, a number and
 * any keyword begin one, so that a mistyped event is refused rather than skipped. */
static place find_event(source *s, place usual, word *process, word *type)
{
    place here = LINE_START;
    if (!read_word(s, process))
        return NOWHERE;
    for (; read_word(s, type); *process = *type) {
        bool is_number = strspn(process->text, "0123456789") == process->size;
        if (here != NOWHERE && (event_type_of(slice_of(type)) != EVENT_TYPES ||
                                (here == usual && is_number && type->text[0] == ':')))
            return here;
        bool is_logger = strncmp(process->text, "jepsen.", strlen("jepsen.")) == 0;
        bool is_dash = here == AFTER_LOGGER && strcmp(process->text, "-") == 0;
        here = is_logger || is_dash ? AFTER_LOGGER : NOWHERE;
    }
    return NOWHERE;
}

/* What follows the value is an error message, and neither that nor a nemesis's need be EDN. */
static bool add_line(registers *r, const word *process, const word *type)
{
    event e = {.line = r->edn.source->line, .process = slice_of(process), .type = slice_of(type)};
    if (!slice_is(e.process, ":nemesis")) {
        event_type t = event_type_of(e.type);
        bool has_value = t == EVENT_INVOKE || t == EVENT_OK;
        edn_clear(&r->edn);
        if (!edn_read(&r->edn) || (has_value && !edn_read(&r->edn)))
            return false;
        e.function = r->edn.forms;
        e.value = has_value ? edn_next(e.function) : NULL;
    }
    return registers_add(r, &e);
}

bool jepsen_read_log(registers *r)
{
    source *s = r->edn.source;
    r->edn.stays_on_line = true;
    place usual = NOWHERE;
    for (; s->ahead != EOF; source_skip_line(s)) {
        word process, type;
        place here = find_event(s, usual, &process, &type);
        /* The analysis at the end of a log quotes events again, with no logger. */
        if (here == NOWHERE || (here == LINE_START && usual == AFTER_LOGGER))
            continue;
        if (here == AFTER_LOGGER && usual == LINE_START)
            return source_fail(s, s->line,
                               "this event follows a logger's name; earlier ones do not");
        usual = here;
        if (!add_line(r, &process, &type))
            return false;
    }
    return usual != NOWHERE ||
           source_fail(s, 0, "no line is a Jepsen event, such as: 0 :invoke :read nil");
}
