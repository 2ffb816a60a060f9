#include "source.h"
#include "text.h"

#include <errno.h>
#include <stdarg.h>
#include <string.h>

bool source_fail(source *s, size_t line, const char *format, ...)
{
    if (s->failed)
        return false;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(s->error->cause, sizeof s->error->cause, format, arguments);
    va_end(arguments);
    s->error->line = line;
    s->failed = true;
    return false;
}

bool source_refuse(source *s, size_t line, const char *cause)
{
    if (!s->failed)
        s->error->no_memory = cause == history_no_memory;
    return source_fail(s, line, "%s", cause);
}

/* A block does not end between the halves of a surrogate pair. */
static void decode_utf16(source *s)
{
    while (s->size + 3 <= SOURCE_BLOCK) {
        int first = getc_unlocked(s->in), second = getc_unlocked(s->in);
        if (first == EOF)
            return;
        int unit =
            s->encoding == UTF16_BIG ? first << 8 | (second & 0xFF) : (second & 0xFF) << 8 | first;
        s->size = utf8_append(s->block, s->size, second == EOF ? 0xFFFD : (unsigned)unit);
        if (s->size > SOURCE_BLOCK - 8 && (unit & 0xFC00) != 0xD800)
            return;
    }
}

static void refill(source *s)
{
    s->used = s->size = 0;
    if (s->encoding == UTF8)
        s->size = fread(s->block, 1, SOURCE_BLOCK, s->in);
    else
        decode_utf16(s);
    s->block[s->size] = '\0';
    if (ferror(s->in))
        source_fail(s, 0, "%s", strerror(errno));
}

static int peek(source *s)
{
    if (s->used == s->size && !feof(s->in) && !ferror(s->in))
        refill(s);
    return s->used < s->size ? (unsigned char)s->block[s->used] : EOF;
}

void source_advance(source *s)
{
    s->line += s->ahead == '\n';
    s->ahead = peek(s);
    s->used += s->ahead != EOF;
    if (s->ahead == '\r') {
        s->ahead = '\n';
        if (peek(s) == '\n')
            s->used++;
    }
}

void source_skip_line(source *s)
{
    while (!ends_line(s->ahead))
        source_advance(s);
    source_advance(s);
}

int source_hex(source *s, int digits)
{
    int value = 0;
    for (; digits > 0; digits--, source_advance(s)) {
        int letter = s->ahead | 0x20;
        if (s->ahead >= '0' && s->ahead <= '9')
            value = value * 16 + s->ahead - '0';
        else if (letter >= 'a' && letter <= 'f')
            value = value * 16 + letter - 'a' + 10;
        else
            return -1;
    }
    return value;
}

static bool read_byte_order_mark(source *s)
{
    int first = getc_unlocked(s->in);
    if (first == EOF && ferror(s->in))
        return source_fail(s, 0, "%s", strerror(errno));
    if (first != 0xEF && first != 0xFF && first != 0xFE) {
        ungetc(first, s->in);
        return true;
    }
    int second = getc_unlocked(s->in);
    if (first == 0xFF && second == 0xFE)
        s->encoding = UTF16_LITTLE;
    else if (first == 0xFE && second == 0xFF)
        s->encoding = UTF16_BIG;
    else if (first != 0xEF || second != 0xBB || getc_unlocked(s->in) != 0xBF)
        return source_fail(s, 1, "this is not text in UTF-8 or UTF-16");
    return true;
}

bool source_open(source *s, FILE *in, history_error *error)
{
    *s = (source){.in = in, .line = 1, .error = error};
    if (!read_byte_order_mark(s))
        return false;
    source_advance(s);
    return true;
}
