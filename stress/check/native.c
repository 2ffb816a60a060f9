#include "native.h"
#include "kinds.h"
#include "names.h"

#include <stdlib.h>
#include <string.h>

enum { WORD_SIZE = 64 }; /* the longest that means anything is a pair, at 41 */

/* Stands in a word for quoted text, which may be long. */
static const char quoted[] = "\"...\"";

typedef struct reader {
    source *source;
    name_table *names;    /* the history's, in version 2; NULL in version 1 */
    char word[WORD_SIZE]; /* the current word; empty at the end of a line */
    bool word_is_cut;
    uint64_t texts[2]; /* the ids of the word's first and last quoted text */
    buffer text;
    history_pair *pairs; /* of the current line */
    size_t pair_count, pair_capacity;
} reader;

static bool fail(reader *r, const char *cause)
{
    return source_refuse(r->source, r->source->line, cause);
}

static bool expected_with_hint(reader *r, const char *what, const char *hint)
{
    source *s = r->source;
    if (!r->word[0])
        return source_fail(s, s->line, "expected %s, but the line ends", what);
    return source_fail(s, s->line, "expected %s, but found '%s%s'%s", what, r->word,
                       r->word_is_cut ? "..." : "", hint);
}

static bool expected(reader *r, const char *what)
{
    return expected_with_hint(r, what, "");
}

/* ---- Words ---- */

/* After the backslash. Returns the byte, or -1. */
static int read_escape(source *s)
{
    static const char escapes[] = "\"\\ntr", escaped[] = "\"\\\n\t\r";
    int c = s->ahead;
    if (c <= 0 || (c != 'x' && !strchr(escapes, c)))
        return -1;
    source_advance(s);
    return c == 'x' ? source_hex(s, 2) : escaped[strchr(escapes, c) - escapes];
}

/* From the opening quote up to the closing one. */
static bool read_quoted(reader *r, uint64_t *id)
{
    source *s = r->source;
    r->text.size = 0;
    for (source_advance(s); s->ahead != '"';) {
        int c = s->ahead;
        if (ends_line(c))
            return fail(r, "a quote is never closed");
        source_advance(s);
        if (c == '\\' && (c = read_escape(s)) < 0)
            return fail(r, "the escapes are \\\" \\\\ \\n \\t \\r and \\xHH");
        if (r->text.size == LONGEST_NAME)
            return fail(r, "a key or value has more than 65535 bytes");
        if (!buffer_add(&r->text, &(char){(char)c}, 1))
            return fail(r, history_no_memory);
    }
    return names_intern(r->names, (name){NAME_TEXT, 0, {r->text.at, r->text.size}}, id) ||
           fail(r, history_no_memory);
}

/* What is not printable ASCII is kept as \xHH: no word accepts that, and a message can show it. */
static void next_word(reader *r)
{
    source *s = r->source;
    size_t size = 0;
    r->word_is_cut = false;
    while (is_blank(s->ahead))
        source_advance(s);
    for (; !is_blank(s->ahead) && !ends_line(s->ahead) && s->ahead != '#'; source_advance(s)) {
        if (size + sizeof "\\xHHHH" > WORD_SIZE) {
            r->word_is_cut = true;
            break;
        }
        if (s->ahead == '"' && r->names) {
            if (!read_quoted(r, &r->texts[size > 0]))
                break;
            size += (size_t)sprintf(r->word + size, "%s", quoted);
        } else if (s->ahead > ' ' && s->ahead <= '~') {
            r->word[size++] = (char)s->ahead;
        } else {
            size += (size_t)sprintf(r->word + size, "\\x%02X", s->ahead);
        }
    }
    r->word[size] = '\0';
}

static bool take(reader *r, const char *word)
{
    if (strcmp(r->word, word) != 0)
        return false;
    next_word(r);
    return true;
}

/* Returns where the digits end, or NULL if there are none or they overflow. */
static const char *parse_digits(const char *text, uint64_t *number)
{
    const char *end = text;
    for (*number = 0; *end >= '0' && *end <= '9'; end++) {
        unsigned digit = (unsigned)(*end - '0');
        if (*number > (UINT64_MAX - digit) / 10)
            return NULL;
        *number = *number * 10 + digit;
    }
    return end == text ? NULL : end;
}

static bool take_number(reader *r, uint64_t *number)
{
    const char *end = parse_digits(r->word, number);
    if (!end || *end || r->word_is_cut)
        return false;
    next_word(r);
    return true;
}

/* Parses a key or value in the current word. Returns where it ends, or NULL if there is none. */
static const char *parse_item(reader *r, const char *text, uint64_t *item)
{
    if (!r->names)
        return parse_digits(text, item);
    if (*text == '"') {
        *item = r->texts[text > r->word];
        return text + strlen(quoted);
    }
    name n = {.kind = NAME_UNSIGNED};
    const char *end = parse_digits(text + (*text == '-'), &n.number);
    if (!end || (*text == '-' && n.number > UINT64_C(1) << 63))
        return NULL;
    if (*text == '-' && n.number > 0)
        n = (name){.kind = NAME_NEGATIVE, .number = -n.number};
    return names_intern(r->names, n, item) || fail(r, history_no_memory) ? end : NULL;
}

static bool take_item(reader *r, uint64_t *item)
{
    const char *end = parse_item(r, r->word, item);
    if (!end || *end || r->word_is_cut)
        return false;
    next_word(r);
    return true;
}

/* ---- The parts of a line ---- */

static bool read_number(reader *r, const char *role, uint64_t *number)
{
    if (take_number(r, number))
        return true;
    char what[WORD_SIZE];
    snprintf(what, sizeof what, "%s, an unsigned 64-bit decimal number", role);
    return expected(r, what);
}

static bool expected_item(reader *r, const char *role, const char *in_version_1)
{
    char what[2 * WORD_SIZE];
    snprintf(what, sizeof what, "%s, %s", role,
             r->names ? "as a 64-bit integer or \"quoted text\"" : in_version_1);
    bool is_newer =
        !r->names && strcmp(r->word, "->") != 0 && strspn(r->word, "0123456789=") < strlen(r->word);
    return expected_with_hint(r, what,
                              is_newer ? "; \"text\" and negative numbers need version 2" : "");
}

static bool read_item(reader *r, const char *role, uint64_t *item)
{
    return take_item(r, item) || expected_item(r, role, "an unsigned 64-bit decimal number");
}

static bool read_pairs(reader *r)
{
    for (; strchr(r->word, '='); next_word(r)) {
        history_pair pair;
        const char *end = parse_item(r, r->word, &pair.key);
        end = end && *end == '=' ? parse_item(r, end + 1, &pair.value) : NULL;
        if (!end || *end || r->word_is_cut)
            return expected_item(r, "KEY=VALUE", "two unsigned 64-bit decimal numbers");
        history_pair *pairs =
            with_room(r->pairs, &r->pair_capacity, r->pair_count + 1, sizeof pair);
        if (!pairs)
            return fail(r, history_no_memory);
        r->pairs = pairs;
        r->pairs[r->pair_count++] = pair;
    }
    return true;
}

static bool read_times(reader *r, history_op *op)
{
    if (!read_number(r, "THREAD", &op->thread) || !read_number(r, "CALL", &op->call))
        return false;
    op->ret = HISTORY_NEVER;
    if (take(r, "-"))
        return true;
    if (!read_number(r, "RETURN", &op->ret))
        return false;
    return op->ret != HISTORY_NEVER || fail(r, "a time must be less than 18446744073709551615");
}

/* The kinds of update share a name, and the first of them is in op. */
static bool read_action(reader *r, history_op *op)
{
    for (; history_kinds[op->kind].action; op->kind++) {
        if (take(r, history_kinds[op->kind].action))
            return true;
    }
    return expected(r, "keep, store or remove");
}

static bool read_operation(reader *r, history_op *op)
{
    while (!take(r, history_kinds[op->kind].name)) {
        if (++op->kind == HISTORY_KINDS)
            return expected(r, "an operation, such as get, put or scan");
    }
    if (op_has(op, TAKES_PAIRS))
        return read_pairs(r);
    if (!read_item(r, op_has(op, TAKES_HIGH) ? "LOW" : "KEY", &op->key))
        return false;
    if (history_kinds[op->kind].action && !read_action(r, op))
        return false;
    if (op_has(op, TAKES_HIGH) && !read_item(r, "HIGH", &op->high))
        return false;
    if (op_has(op, TAKES_EXPECTED) && !read_item(r, "EXPECTED", &op->expected))
        return false;
    if (op_has(op, TAKES_VALUE) && !read_item(r, "VALUE", &op->value))
        return false;
    op->limited = op_has(op, TAKES_LIMIT) && take_number(r, &op->limit);
    return true;
}

static bool read_result(reader *r, history_op *op)
{
    if (take(r, "?")) {
        op->outcome = HISTORY_UNKNOWN;
    } else if (take(r, "ok")) {
        op->outcome = HISTORY_OK;
    } else if (take(r, "no")) {
        op->outcome = HISTORY_NO;
    } else if (take(r, "none")) {
        op->outcome = HISTORY_NONE;
    } else if (op_has(op, TAKES_HIGH) ? take_number(r, &op->number) : take_item(r, &op->number)) {
        op->outcome = HISTORY_NUMBER;
    } else if (strchr(r->word, '=')) {
        op->outcome = HISTORY_PAIRS;
        return read_pairs(r);
    } else {
        return expected(r, "a result");
    }
    return true;
}

static bool read_end(reader *r)
{
    return !r->word[0] || expected(r, "the end of the line");
}

/* ---- Lines ---- */

static bool read_version(reader *r, history *h)
{
    uint64_t version;
    if (!read_number(r, "the version", &version))
        return false;
    if (version < 1 || version > HISTORY_VERSION)
        return source_fail(r->source, r->source->line,
                           "unknown format version; this release reads up to %d", HISTORY_VERSION);
    if (r->names ? version == 1 : version == 2 && h->op_count > 0)
        return fail(r, "the version cannot change within a history");
    if (version == 2 && !r->names && !(r->names = h->names = names_create()))
        return fail(r, history_no_memory);
    return read_end(r);
}

static bool read_line(reader *r, history *h)
{
    next_word(r);
    if (!r->word[0])
        return true;
    if (take(r, "version"))
        return read_version(r, h);
    if (take(r, "duplicates")) {
        if (h->op_count > 0 && !h->duplicates)
            return fail(r, "duplicates must come before the first operation");
        h->duplicates = true;
        return read_end(r);
    }

    history_op op = {.line = r->source->line};
    r->pair_count = 0;
    if (!read_times(r, &op) || !read_operation(r, &op))
        return false;
    if (!take(r, "->"))
        return expected(r, "'->'");
    if (!read_result(r, &op) || !read_end(r))
        return false;
    const char *fault = history_add(h, &op, r->pairs, r->pair_count);
    return !fault || fail(r, fault);
}

/* Ranges need ids that are in the order of their names. */
static bool sort_names(history *h)
{
    uint64_t *ranks = names_sort(h->names);
    if (!ranks)
        return false;
    for (history_op *op = h->ops; op < h->ops + h->op_count; op++) {
        op->key = op_has(op, TAKES_PAIRS) ? 0 : ranks[op->key];
        op->high = op_has(op, TAKES_HIGH) ? ranks[op->high] : 0;
        op->expected = op_has(op, TAKES_EXPECTED) ? ranks[op->expected] : 0;
        op->value = op_has(op, TAKES_VALUE) ? ranks[op->value] : 0;
        if (!op_has(op, TAKES_HIGH))
            op->number = op->outcome == HISTORY_NUMBER ? ranks[op->number] : 0;
    }
    for (size_t i = 0; i < h->pair_count; i++)
        h->pairs[i] = (history_pair){ranks[h->pairs[i].key], ranks[h->pairs[i].value]};
    free(ranks);
    return true;
}

bool native_read(history *h, source *s)
{
    reader r = {.source = s};
    while (s->ahead != EOF && read_line(&r, h) && !s->failed)
        source_skip_line(s);
    if (!s->failed && h->names && h->op_count > 0 && !sort_names(h))
        fail(&r, history_no_memory);
    free(r.pairs);
    free(r.text.at);
    return !s->failed;
}
