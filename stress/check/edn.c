#include "edn.h"

#include <stdlib.h>
#include <string.h>

static bool read_item(edn_reader *r, int closer, int depth, bool *is_closed);

static int ahead(const edn_reader *r)
{
    return r->stays_on_line && r->source->ahead == '\n' ? EOF : r->source->ahead;
}

static bool fail(edn_reader *r, const char *cause)
{
    return source_refuse(r->source, r->source->line, cause);
}

static bool emit(edn_reader *r, const char *bytes, size_t size)
{
    if (r->text.size + size > EDN_LONGEST)
        return fail(r, "an event has more than 1 MiB; is a quote or a bracket left open?");
    return buffer_add(&r->text, bytes, size) || fail(r, history_no_memory);
}

static bool copy_byte(edn_reader *r)
{
    char byte = (char)ahead(r);
    source_advance(r->source);
    return emit(r, &byte, 1);
}

static bool is_one_of(int c, const char *set)
{
    return c > 0 && strchr(set, c);
}

void edn_skip_space(edn_reader *r)
{
    for (bool in_comment = false; ahead(r) != EOF; source_advance(r->source)) {
        in_comment = ahead(r) == ';' || (in_comment && ahead(r) != '\n');
        if (!in_comment && !is_one_of(ahead(r), " \t\n\f,"))
            return;
    }
}

/* ---- Atoms ---- */

static bool copy_token(edn_reader *r)
{
    while (ahead(r) != EOF && !is_one_of(ahead(r), " \t\n\f,;\"()[]{}")) {
        if (ahead(r) < ' ')
            return fail(r, "a control character is outside a string");
        if (!copy_byte(r))
            return false;
    }
    return true;
}

/* Drops an integer's plus sign and N, and the sign of zero. */
static void respell_integer(buffer *b, size_t begin)
{
    char *token = b->at + begin;
    size_t sign = is_one_of(token[0], "+-"), end = b->size - begin;
    end -= token[end - 1] == 'N';
    for (size_t i = sign; i < end; i++) {
        if (token[i] < '0' || token[i] > '9')
            return;
    }
    if (end <= sign)
        return;
    size_t cut = token[0] == '+' || (sign && end == 2 && token[1] == '0');
    memmove(token, token + cut, end - cut);
    b->size = begin + end - cut;
}

static bool read_atom(edn_reader *r)
{
    size_t begin = r->text.size;
    if (ahead(r) == '\\') { /* a character, which may be a bracket */
        if (!copy_byte(r) || (ahead(r) != EOF && !copy_byte(r)))
            return false;
    }
    if (!copy_token(r))
        return false;
    respell_integer(&r->text, begin);
    return true;
}

static const char escaped[] = "\"\\\n\t\r\b\f", escapes[] = "\"\\ntrbf";

static bool emit_in_string(edn_reader *r, int c)
{
    if (is_one_of(c, escaped))
        return emit(r, (char[]){'\\', escapes[strchr(escaped, c) - escaped]}, 2);
    return emit(r, (char[]){(char)c}, 1);
}

/* After the backslash. One that starts no escape stands for itself, as in a regular expression. */
static bool read_escape(edn_reader *r)
{
    int c = ahead(r);
    if (c != 'u' && !is_one_of(c, escapes))
        return emit_in_string(r, '\\');
    source_advance(r->source);
    if (c != 'u')
        return emit(r, (char[]){'\\', (char)c}, 2);
    int unit = source_hex(r->source, 4);
    if (unit < 0)
        return fail(r, "expected four hexadecimal digits after \\u");
    if (unit < 0x80)
        return emit_in_string(r, unit);
    if (!emit(r, "...", 3)) /* makes room */
        return false;
    r->text.size = utf8_append(r->text.at, r->text.size - 3, (unsigned)unit);
    return true;
}

static bool read_string(edn_reader *r)
{
    size_t line = r->source->line;
    bool ok = copy_byte(r);
    for (int c; ok && (c = ahead(r)) != '"';) {
        if (c == EOF)
            return source_fail(r->source, line, "a string is never closed");
        source_advance(r->source);
        ok = c == '\\' ? read_escape(r) : emit_in_string(r, c);
    }
    return ok && copy_byte(r);
}

/* ---- Forms within forms. The outer one is the last in the array on entry. ---- */

static void adopt(edn_form *outer, const edn_form *item)
{
    outer->count++;
    outer->is_unordered |= item->is_unordered;
}

static bool read_collection(edn_reader *r, edn_kind kind, int depth)
{
    size_t index = r->count - 1, line = r->source->line;
    int opener = ahead(r), closer = opener == '(' ? ')' : opener == '[' ? ']' : '}';
    r->forms[index].kind = kind;
    r->forms[index].is_unordered = kind != EDN_VECTOR;
    source_advance(r->source);
    if (!emit(r, kind == EDN_VECTOR ? "[" : "{", 1))
        return false;

    for (bool is_closed = false; !is_closed;) {
        size_t item = r->count;
        edn_skip_space(r);
        if (ahead(r) == EOF)
            return source_fail(r->source, line, "a '%c' is never closed", opener);
        if (!read_item(r, closer, depth + 1, &is_closed) || (!is_closed && !emit(r, " ", 1)))
            return false;
        if (!is_closed)
            adopt(&r->forms[index], &r->forms[item]);
    }
    if (kind == EDN_MAP && r->forms[index].count % 2 != 0)
        return source_fail(r->source, line, "a map has a key with no value");
    r->text.size -= r->forms[index].count > 0;
    return emit(r, kind == EDN_VECTOR ? "]" : "}", 1);
}

/* After the #: a set, an atom such as ##Inf, or a tag and its form. */
static bool read_dispatch(edn_reader *r, int depth)
{
    size_t index = r->count - 1;
    if (!emit(r, "#", 1))
        return false;
    if (ahead(r) == '{')
        return read_collection(r, EDN_SET, depth);
    if (is_one_of(ahead(r), "#'"))
        return copy_token(r);
    if (!copy_token(r) || !emit(r, " ", 1) || !read_item(r, 0, depth + 1, NULL))
        return false;
    r->forms[index].kind = EDN_TAGGED;
    adopt(&r->forms[index], &r->forms[index + 1]);
    return true;
}

static bool read_form(edn_reader *r, bool after_hash, int depth)
{
    size_t index = r->count;
    edn_form *forms = with_room(r->forms, &r->capacity, index + 1, sizeof *forms);
    if (!forms)
        return fail(r, history_no_memory);
    r->forms = forms;
    forms[r->count++] = (edn_form){.begin = (uint32_t)r->text.size};

    bool ok;
    if (after_hash)
        ok = read_dispatch(r, depth);
    else if (is_one_of(ahead(r), "([{"))
        ok = read_collection(r, ahead(r) == '{' ? EDN_MAP : EDN_VECTOR, depth);
    else
        ok = ahead(r) == '"' ? read_string(r) : read_atom(r);
    r->forms[index].extent = (uint32_t)(r->count - index);
    r->forms[index].end = (uint32_t)r->text.size;
    return ok;
}

/* With no is_closed, there must be a form. */
static bool read_item(edn_reader *r, int closer, int depth, bool *is_closed)
{
    for (;;) {
        edn_skip_space(r);
        int c = ahead(r);
        if (is_closed && c == closer) {
            source_advance(r->source);
            return *is_closed = true;
        }
        if (c == EOF)
            return fail(r, r->stays_on_line ? "the line ends early" : "the file ends early");
        if (is_one_of(c, ")]}"))
            return source_fail(r->source, r->source->line, "unexpected '%c'", c);
        if (depth > EDN_DEEPEST)
            return fail(r, "forms are nested more than 64 deep");
        if (c == '#')
            source_advance(r->source);
        if (c != '#' || ahead(r) != '_')
            return read_form(r, c == '#', depth);

        size_t count = r->count, size = r->text.size; /* #_ discards a form */
        source_advance(r->source);
        if (!read_item(r, 0, depth + 1, NULL))
            return false;
        r->count = count;
        r->text.size = size;
    }
}

bool edn_read(edn_reader *r)
{
    return read_item(r, 0, 1, NULL);
}

bool edn_read_until(edn_reader *r, int closer, bool *is_closed)
{
    *is_closed = false;
    return read_item(r, closer, 1, is_closed);
}

void edn_clear(edn_reader *r)
{
    r->count = r->text.size = 0;
}

void edn_free(edn_reader *r)
{
    free(r->forms);
    free(r->text.at);
}
