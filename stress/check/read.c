/* The parser of the text format. */
#include "kinds.h"

#include <errno.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

enum { WORD_SIZE = 64 }; /* the longest that means anything is a pair, at 41 */
enum { NO_CHAR = EOF - 1 };

typedef enum encoding { UTF8, UTF16_LITTLE, UTF16_BIG } encoding;

typedef struct reader {
    FILE *in;
    encoding encoding;
    int ahead; /* the next character */
    size_t line;
    char word[WORD_SIZE]; /* the current word; empty at the end of a line */
    bool word_is_cut;
    history_pair *pairs; /* of the current line */
    size_t pair_count, pair_capacity;
    history_error *error;
} reader;

__attribute__((format(printf, 2, 3))) static bool fail(reader *r, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(r->error->cause, sizeof r->error->cause, format, arguments);
    va_end(arguments);
    r->error->line = r->line;
    return false;
}

static bool fail_to_add(reader *r, const char *cause)
{
    r->error->no_memory = cause == history_no_memory;
    return fail(r, "%s", cause);
}

static bool expected(reader *r, const char *what)
{
    if (!r->word[0])
        return fail(r, "expected %s, but the line ends", what);
    return fail(r, "expected %s, but found '%s%s'", what, r->word, r->word_is_cut ? "..." : "");
}

/* ---- Characters and words ---- */

static void advance(reader *r)
{
    int first = getc_unlocked(r->in);
    if (r->encoding == UTF8 || first == EOF) {
        r->ahead = first;
        return;
    }
    int second = getc_unlocked(r->in);
    if (second == EOF)
        r->ahead = NO_CHAR;
    else
        r->ahead = r->encoding == UTF16_BIG ? first << 8 | second : second << 8 | first;
}

static bool read_byte_order_mark(reader *r)
{
    advance(r);
    int first = r->ahead;
    if (first != 0xEF && first != 0xFF && first != 0xFE)
        return true;
    int second = getc_unlocked(r->in);
    if (first == 0xFF && second == 0xFE)
        r->encoding = UTF16_LITTLE;
    else if (first == 0xFE && second == 0xFF)
        r->encoding = UTF16_BIG;
    else if (first != 0xEF || second != 0xBB || getc_unlocked(r->in) != 0xBF)
        return fail(r, "this is not text in UTF-8 or UTF-16");
    advance(r);
    return true;
}

static bool is_blank(int c)
{
    return c == ' ' || c == '\t';
}

static bool ends_line(int c)
{
    return c == '\n' || c == '\r' || c == EOF;
}

/* What is not printable ASCII is kept as \xHH: no word accepts that, and a message can show it. */
static void next_word(reader *r)
{
    size_t size = 0;
    r->word_is_cut = false;
    while (is_blank(r->ahead))
        advance(r);
    for (; !is_blank(r->ahead) && !ends_line(r->ahead) && r->ahead != '#'; advance(r)) {
        if (size + sizeof "\\xHHHH" > WORD_SIZE) {
            r->word_is_cut = true;
            break;
        }
        if (r->ahead > ' ' && r->ahead <= '~')
            r->word[size++] = (char)r->ahead;
        else
            size += (size_t)sprintf(r->word + size, "\\x%02X", r->ahead & 0xFFFF);
    }
    r->word[size] = '\0';
}

/* Skips a comment, if any, and a line break in any system's style. */
static void next_line(reader *r)
{
    while (!ends_line(r->ahead))
        advance(r);
    if (r->ahead == '\r')
        advance(r);
    if (r->ahead == '\n')
        advance(r);
    r->line++;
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

/* ---- The parts of a line ---- */

static bool read_number(reader *r, const char *name, uint64_t *number)
{
    if (take_number(r, number))
        return true;
    char what[WORD_SIZE];
    snprintf(what, sizeof what, "%s, an unsigned 64-bit decimal number", name);
    return expected(r, what);
}

static bool read_pairs(reader *r)
{
    for (; strchr(r->word, '='); next_word(r)) {
        history_pair pair;
        const char *end = parse_digits(r->word, &pair.key);
        end = end && *end == '=' ? parse_digits(end + 1, &pair.value) : NULL;
        if (!end || *end || r->word_is_cut)
            return expected(r, "KEY=VALUE, two unsigned 64-bit decimal numbers");
        if (r->pair_count == r->pair_capacity) {
            size_t capacity = 2 * r->pair_capacity + 16;
            history_pair *pairs = reallocarray(r->pairs, capacity, sizeof *pairs);
            if (!pairs)
                return fail_to_add(r, history_no_memory);
            r->pairs = pairs;
            r->pair_capacity = capacity;
        }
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
    if (!read_number(r, op_has(op, TAKES_HIGH) ? "LOW" : "KEY", &op->key))
        return false;
    if (history_kinds[op->kind].action && !read_action(r, op))
        return false;
    if (op_has(op, TAKES_HIGH) && !read_number(r, "HIGH", &op->high))
        return false;
    if (op_has(op, TAKES_EXPECTED) && !read_number(r, "EXPECTED", &op->expected))
        return false;
    if (op_has(op, TAKES_VALUE) && !read_number(r, "VALUE", &op->value))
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
    } else if (take_number(r, &op->number)) {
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

static bool read_version(reader *r)
{
    uint64_t version;
    if (!read_number(r, "the version", &version))
        return false;
    if (version < 1 || version > HISTORY_VERSION)
        return fail(r, "unknown format version; this release reads up to %d", HISTORY_VERSION);
    return read_end(r);
}

static bool read_line(reader *r, history *h)
{
    next_word(r);
    if (!r->word[0])
        return true;
    if (take(r, "version"))
        return read_version(r);
    if (take(r, "duplicates")) {
        if (h->op_count > 0 && !h->duplicates)
            return fail(r, "duplicates must come before the first operation");
        h->duplicates = true;
        return read_end(r);
    }

    history_op op = {.line = r->line};
    r->pair_count = 0;
    if (!read_times(r, &op) || !read_operation(r, &op))
        return false;
    if (!take(r, "->"))
        return expected(r, "'->'");
    if (!read_result(r, &op) || !read_end(r))
        return false;
    const char *fault = history_add(h, &op, r->pairs, r->pair_count);
    return !fault || fail_to_add(r, fault);
}

bool history_read(history *h, FILE *in, history_error *error)
{
    reader r = {.in = in, .line = 1, .error = error};
    *error = (history_error){0};

    bool ok = read_byte_order_mark(&r);
    while (ok && r.ahead != EOF) {
        ok = read_line(&r, h);
        if (ok)
            next_line(&r);
    }
    if (ferror(in)) {
        r.line = 0;
        ok = fail(&r, "%s", strerror(errno));
    }
    free(r.pairs);
    return ok;
}
