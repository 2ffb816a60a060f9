#include "registers.h"

#include <stdlib.h>
#include <string.h>

typedef enum function { READ, WRITE, CAS, FUNCTIONS } function;

static const char *const function_words[FUNCTIONS] = {":read", ":write", ":cas"};
static const char *const type_words[EVENT_TYPES] = {":invoke", ":ok", ":fail", ":info"};

typedef struct operands {
    uint64_t key, expected, value;
} operands;

typedef struct call {
    bool is_open;
    function function;
    operands operands;
    uint64_t process, time;
    size_t line;
} call;

static unsigned index_of(slice word, const char *const *words, unsigned count)
{
    unsigned i = 0;
    while (i < count && !slice_is(word, words[i]))
        i++;
    return i;
}

event_type event_type_of(slice word)
{
    return (event_type)index_of(word, type_words, EVENT_TYPES);
}

static slice text_of(const registers *r, const edn_form *f)
{
    return f ? edn_text(&r->edn, f) : (slice){"nil", 3};
}

static bool expected(registers *r, size_t line, const char *what, slice found)
{
    excerpt e = excerpt_of(found);
    return source_fail(r->edn.source, line, "expected %s, but found '%s'", what, e.text);
}

/* ---- Keys and values ---- */

static bool is_pair(const edn_form *f)
{
    return f && f->kind == EDN_VECTOR && f->count == 2;
}

static const edn_form *second(const edn_form *pair)
{
    return edn_next(edn_first(pair));
}

static bool intern(registers *r, size_t line, slice text, uint64_t *id)
{
    if (text.size > LONGEST_NAME)
        return expected(r, line, "a key or value of at most 65535 bytes", text);
    return names_intern(r->history->names, (name){NAME_TEXT, 0, text}, id) ||
           source_refuse(r->edn.source, line, history_no_memory);
}

static bool intern_form(registers *r, size_t line, const edn_form *f, uint64_t *id)
{
    if (f && f->is_unordered)
        return expected(r, line, "a key or value with no map or set in it", text_of(r, f));
    return intern(r, line, text_of(r, f), id);
}

static layout layout_of(const event *e, function f)
{
    if (e->key)
        return LAYOUT_FIELD;
    bool is_tuple = is_pair(e->value) && (f != CAS || is_pair(second(e->value)));
    return is_tuple ? LAYOUT_TUPLE : LAYOUT_SINGLE;
}

/* A pair could be a key and its value, or one value; only the other events can say which. */
static bool check_layout(registers *r, const event *e, function f)
{
    static const char *const wanted[] = {[LAYOUT_SINGLE] = "a :value with no key",
                                         [LAYOUT_TUPLE] = "a :value of [KEY VALUE]",
                                         [LAYOUT_FIELD] = "a :key beside the :value"};
    if (r->layout == LAYOUT_UNKNOWN) {
        r->layout = layout_of(e, f);
        r->first_line = e->line;
    }
    if (r->layout == layout_of(e, f))
        return true;
    char what[80];
    snprintf(what, sizeof what, "%s, as on line %zu",
             r->layout == LAYOUT_TUPLE && f == CAS ? "a :value of [KEY [OLD NEW]]"
                                                   : wanted[r->layout],
             r->first_line);
    return expected(r, e->line, what, text_of(r, e->key ? e->key : e->value));
}

static bool read_operands(registers *r, const event *e, function f, operands *o)
{
    if (!check_layout(r, e, f))
        return false;
    const edn_form *key = e->key, *value = e->value;
    if (r->layout == LAYOUT_TUPLE) {
        key = edn_first(value);
        value = second(value);
    }
    *o = (operands){0};
    if (!(key ? intern_form(r, e->line, key, &o->key) : intern(r, e->line, (slice){0}, &o->key)))
        return false;
    if (f != CAS)
        return intern_form(r, e->line, value, &o->value);
    if (!is_pair(value))
        return expected(r, e->line, "[OLD NEW] for a :cas", text_of(r, value));
    return intern_form(r, e->line, edn_first(value), &o->expected) &&
           intern_form(r, e->line, second(value), &o->value);
}

/* ---- Operations ---- */

/* Whatever the kind, op.expected and op.value keep what the user wrote, for reports. */
static bool add_operation(registers *r, const call *c, uint64_t ret)
{
    operands o = c->operands;
    history_op op = {.thread = c->process, .call = c->time, .ret = ret, .line = c->line};
    op.key = o.key;
    op.expected = o.expected;
    op.value = o.value;

    bool to_absent = o.value == r->initial;
    if (c->function == READ) {
        op.kind = HISTORY_GET;
        op.outcome = to_absent ? HISTORY_NONE : HISTORY_NUMBER;
        op.number = o.value;
    } else if (c->function == WRITE) {
        op.kind = to_absent ? HISTORY_REMOVE : HISTORY_PUT;
    } else if (o.expected == r->initial) {
        op.kind = to_absent ? HISTORY_UPDATE_KEEP : HISTORY_INSERT;
        op.outcome = to_absent ? HISTORY_NONE : HISTORY_OK;
    } else if (to_absent) {
        op.kind = HISTORY_REMOVE_PAIR;
        op.outcome = HISTORY_OK;
        op.value = o.expected; /* it takes the old value here, so the two change places */
        op.expected = o.value;
    } else {
        op.kind = HISTORY_CAS;
        op.outcome = HISTORY_OK;
    }
    if (ret == HISTORY_NEVER)
        op.outcome = HISTORY_UNKNOWN;
    const char *fault = history_add(r->history, &op, NULL, 0);
    return !fault || source_refuse(r->edn.source, c->line, fault);
}

/* Only an :ok repeats the operands: the others often have an error in their place. */
static bool complete(registers *r, const event *e, event_type type, call *c)
{
    c->is_open = false;
    if (type != EVENT_OK)
        return type == EVENT_FAIL || add_operation(r, c, HISTORY_NEVER);
    operands o;
    if (!read_operands(r, e, c->function, &o))
        return false;
    if (c->function == READ)
        c->operands.value = o.value;
    if (memcmp(&o, &c->operands, sizeof o) != 0)
        return source_fail(r->edn.source, e->line,
                           "the key or value is not that of the :invoke on line %zu", c->line);
    return add_operation(r, c, r->clock);
}

static bool parse_process(slice text, uint64_t *process)
{
    *process = 0;
    for (size_t i = 0; i < text.size; i++) {
        if (text.at[i] < '0' || text.at[i] > '9')
            return false;
        *process = *process * 10 + (uint64_t)(text.at[i] - '0');
    }
    return text.size >= 1 && text.size <= 19;
}

/* NULL if memory runs out. */
static call *call_of(registers *r, uint64_t process)
{
    uint64_t id;
    call *calls = with_room(r->calls, &r->call_capacity, r->call_count + 1, sizeof *calls);
    if (!calls)
        return NULL;
    r->calls = calls;
    if (!names_intern(r->processes, (name){NAME_UNSIGNED, process, {0}}, &id))
        return NULL;
    if (id == r->call_count)
        calls[r->call_count++] = (call){0};
    return &calls[id];
}

static bool add_client_event(registers *r, const event *e)
{
    source *s = r->edn.source;
    uint64_t process;
    event_type type = event_type_of(e->type);
    function f = (function)index_of(text_of(r, e->function), function_words, FUNCTIONS);
    if (!parse_process(e->process, &process))
        return expected(r, e->line, "a process, which is a number or :nemesis", e->process);
    if (type == EVENT_TYPES)
        return expected(r, e->line, ":invoke, :ok, :fail or :info", e->type);
    if (f == FUNCTIONS)
        return expected(r, e->line, "an operation that is modelled (:read, :write or :cas)",
                        text_of(r, e->function));

    call *c = call_of(r, process);
    if (!c)
        return source_refuse(s, e->line, history_no_memory);
    if (c->is_open && (type == EVENT_INVOKE || f != c->function))
        return source_fail(s, e->line, "this process is still in its %s of line %zu",
                           function_words[c->function], c->line);
    if (type != EVENT_INVOKE)
        return c->is_open ? complete(r, e, type, c)
                          : source_fail(s, e->line, "this %s has no :invoke", type_words[type]);
    *c = (call){true, f, {0}, process, r->clock, e->line};
    return read_operands(r, e, f, &c->operands);
}

bool registers_add(registers *r, const event *e)
{
    bool ok = slice_is(e->process, ":nemesis") || add_client_event(r, e);
    r->clock++;
    return ok;
}

bool registers_finish(registers *r)
{
    for (size_t i = 0; i < r->call_count; i++) {
        if (r->calls[i].is_open && !add_operation(r, &r->calls[i], HISTORY_NEVER))
            return false;
    }
    return true;
}

static bool read_initial(registers *r, const char *text)
{
    source *file = r->edn.source, option;
    history_error error = {0};
    FILE *in = *text ? fmemopen((void *)text, strlen(text), "r") : NULL;
    bool is_alone = false;
    r->edn.source = &option;
    bool ok = in && source_open(&option, in, &error) && edn_read(&r->edn) &&
              edn_read_until(&r->edn, EOF, &is_alone) && is_alone;
    r->edn.source = file;
    if (in)
        fclose(in);
    if (error.no_memory || (*text && !in))
        return source_refuse(file, 0, history_no_memory);
    if (!ok)
        return expected(r, 0, "one EDN form as the initial value", (slice){text, strlen(text)});
    return intern_form(r, 0, r->edn.forms, &r->initial);
}

bool registers_start(registers *r, history *h, source *s, const char *initial)
{
    *r = (registers){.history = h, .edn.source = s, .processes = names_create()};
    h->of_registers = true;
    h->names = names_create();
    if (!h->names || !r->processes)
        return source_refuse(s, 0, history_no_memory);
    return read_initial(r, initial);
}

void registers_free(registers *r)
{
    edn_free(&r->edn);
    names_free(r->processes);
    free(r->calls);
}
