#include "words.h"

#include <string.h>

/* Stands in a word for quoted text, which may be long. */
static const char quoted[] = "\"...\"";

bool words_fail(words *w, const char *cause)
{
    return source_refuse(w->source, w->source->line, cause);
}

static bool expected_with_hint(words *w, const char *what, const char *hint)
{
    source *s = w->source;
    if (!w->word[0])
        return source_fail(s, s->line, "expected %s, but the line ends", what);
    return source_fail(s, s->line, "expected %s, but found '%s%s'%s", what, w->word,
                       w->word_is_cut ? "..." : "", hint);
}

bool words_expected(words *w, const char *what)
{
    return expected_with_hint(w, what, "");
}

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
static bool read_quoted(words *w, uint64_t *id)
{
    source *s = w->source;
    w->text.size = 0;
    for (source_advance(s); s->ahead != '"';) {
        int c = s->ahead;
        if (ends_line(c))
            return words_fail(w, "a quote is never closed");
        source_advance(s);
        if (c == '\\' && (c = read_escape(s)) < 0)
            return words_fail(w, "the escapes are \\\" \\\\ \\n \\t \\r and \\xHH");
        if (w->text.size == LONGEST_NAME)
            return words_fail(w, "a key or value has more than 65535 bytes");
        if (!buffer_add(&w->text, &(char){(char)c}, 1))
            return words_fail(w, history_no_memory);
    }
    return names_intern(w->names, (name){NAME_TEXT, 0, {w->text.at, w->text.size}}, id) ||
           words_fail(w, history_no_memory);
}

/* What is not printable ASCII is kept as \xHH: no word accepts that, and a message can show it. */
void words_next(words *w)
{
    source *s = w->source;
    size_t size = 0;
    w->word_is_cut = false;
    while (is_blank(s->ahead))
        source_advance(s);
    for (; !is_blank(s->ahead) && !ends_line(s->ahead) && s->ahead != '#'; source_advance(s)) {
        /* From version 3 a comma is a word by itself. */
        if (w->version >= 3 && size > 0 && (s->ahead == ',' || w->word[0] == ','))
            break;
        if (size + sizeof "\\xHHHH" > WORD_SIZE) {
            w->word_is_cut = true;
            break;
        }
        if (s->ahead == '"' && w->names) {
            if (!read_quoted(w, &w->texts[size > 0]))
                break;
            size += (size_t)sprintf(w->word + size, "%s", quoted);
        } else if (s->ahead > ' ' && s->ahead <= '~') {
            w->word[size++] = (char)s->ahead;
        } else {
            size += (size_t)sprintf(w->word + size, "\\x%02X", s->ahead);
        }
    }
    w->word[size] = '\0';
}

bool words_take(words *w, const char *word)
{
    if (strcmp(w->word, word) != 0)
        return false;
    words_next(w);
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

bool words_take_number(words *w, uint64_t *number)
{
    const char *end = parse_digits(w->word, number);
    if (!end || *end || w->word_is_cut)
        return false;
    words_next(w);
    return true;
}

/* Parses a key or value in the current word. Returns where it ends, or NULL if there is none. */
static const char *parse_item(words *w, const char *text, uint64_t *item)
{
    if (!w->names)
        return parse_digits(text, item);
    if (*text == '"') {
        *item = w->texts[text > w->word];
        return text + strlen(quoted);
    }
    name n = {.kind = NAME_UNSIGNED};
    const char *end = parse_digits(text + (*text == '-'), &n.number);
    if (!end || (*text == '-' && n.number > UINT64_C(1) << 63))
        return NULL;
    if (*text == '-' && n.number > 0)
        n = (name){.kind = NAME_NEGATIVE, .number = -n.number};
    return names_intern(w->names, n, item) || words_fail(w, history_no_memory) ? end : NULL;
}

bool words_take_item(words *w, uint64_t *item)
{
    const char *end = parse_item(w, w->word, item);
    if (!end || *end || w->word_is_cut)
        return false;
    words_next(w);
    return true;
}

/* ---- Words that must be there ---- */

bool words_read_number(words *w, const char *role, uint64_t *number)
{
    if (words_take_number(w, number))
        return true;
    char what[WORD_SIZE];
    snprintf(what, sizeof what, "%s, an unsigned 64-bit decimal number", role);
    return words_expected(w, what);
}

static bool expected_item(words *w, const char *role, const char *in_version_1)
{
    char what[2 * WORD_SIZE];
    snprintf(what, sizeof what, "%s, %s", role,
             w->names ? "as a 64-bit integer or \"quoted text\"" : in_version_1);
    bool is_newer =
        !w->names && strcmp(w->word, "->") != 0 && strspn(w->word, "0123456789=") < strlen(w->word);
    return expected_with_hint(w, what,
                              is_newer ? "; \"text\" and negative numbers need version 2" : "");
}

bool words_read_item(words *w, const char *role, uint64_t *item)
{
    return words_take_item(w, item) || expected_item(w, role, "an unsigned 64-bit decimal number");
}

bool words_read_pair(words *w, history_pair *pair)
{
    const char *end = parse_item(w, w->word, &pair->key);
    end = end && *end == '=' ? parse_item(w, end + 1, &pair->value) : NULL;
    if (!end || *end || w->word_is_cut)
        return expected_item(w, "KEY=VALUE", "two unsigned 64-bit decimal numbers");
    words_next(w);
    return true;
}
