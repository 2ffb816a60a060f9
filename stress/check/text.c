#include "text.h"

#include <stdlib.h>
#include <string.h>

void *with_room(void *items, size_t *capacity, size_t needed, size_t size)
{
    if (items && needed <= *capacity)
        return items;
    size_t grown = needed + needed / 2 + 16;
    items = reallocarray(items, grown, size);
    if (items)
        *capacity = grown;
    return items;
}

bool buffer_add(buffer *b, const void *bytes, size_t size)
{
    char *at = with_room(b->at, &b->capacity, b->size + size, 1);
    if (!at)
        return false;
    memcpy(at + b->size, bytes, size);
    b->at = at;
    b->size += size;
    return true;
}

bool slice_is(slice s, const char *word)
{
    return s.size == strlen(word) && memcmp(s.at, word, s.size) == 0;
}

size_t utf8_append(char *text, size_t size, unsigned unit)
{
    static const unsigned leads[] = {0, 0xC0, 0xE0, 0xF0};
    unsigned char *bytes = (unsigned char *)text;
    unsigned code = unit;
    if ((unit & 0xFC00) == 0xDC00 && size >= 3 && bytes[size - 3] == 0xED &&
        (bytes[size - 2] & 0xF0) == 0xA0) {
        unsigned high = (bytes[size - 2] & 0x0FU) << 6 | (bytes[size - 1] & 0x3FU);
        code = 0x10000 + (high << 10 | (unit & 0x3FF));
        size -= 3;
    }
    int more = (code >= 0x80) + (code >= 0x800) + (code >= 0x10000);
    bytes[size++] = (unsigned char)(leads[more] | code >> 6 * more);
    while (more-- > 0)
        bytes[size++] = (unsigned char)(0x80 | (code >> 6 * more & 0x3F));
    return size;
}

/* Controls, line separators, and the marks that turn the direction of writing. */
static bool is_control(unsigned code)
{
    return code < ' ' || (code >= 0x7F && code < 0xA0) || code == 0x200E || code == 0x200F ||
           (code >= 0x2028 && code <= 0x202E) || (code >= 0x2066 && code <= 0x2069);
}

/* The size of the first character, or 0 if it is malformed or a control. */
static size_t printable_size(const unsigned char *bytes, size_t size)
{
    static const unsigned least[] = {0, 0x80, 0x800, 0x10000};
    size_t more = (size_t)(bytes[0] >= 0xC0) + (bytes[0] >= 0xE0) + (bytes[0] >= 0xF0);
    if (more >= size || (bytes[0] & 0xC0) == 0x80)
        return 0;
    unsigned code = bytes[0] & 0x7FU >> more;
    for (size_t i = 1; i <= more; i++) {
        if ((bytes[i] & 0xC0) != 0x80)
            return 0;
        code = code << 6 | (bytes[i] & 0x3FU);
    }
    bool is_valid = code >= least[more] && code <= 0x10FFFF && (code < 0xD800 || code > 0xDFFF);
    return is_valid && !is_control(code) ? more + 1 : 0;
}

void text_print(slice s, bool in_quotes, size_t most, FILE *out)
{
    const unsigned char *bytes = (const unsigned char *)s.at;
    const char *quote = in_quotes ? "\"" : "";
    size_t i = 0;
    fputs(quote, out);
    while (i < s.size && i < most) {
        size_t size = printable_size(bytes + i, s.size - i);
        if (in_quotes && (bytes[i] == '"' || bytes[i] == '\\'))
            fputc('\\', out);
        if (size > 0)
            fwrite(bytes + i, 1, size, out);
        else
            fprintf(out, "\\x%02X", bytes[i]);
        i += size > 0 ? size : 1;
    }
    fprintf(out, "%s%s", quote, i < s.size ? "..." : "");
}

excerpt excerpt_of(slice s)
{
    excerpt e;
    size_t size = 0, i = 0;
    for (; i < s.size && size + sizeof "\\xHH..." <= sizeof e.text; i++) {
        unsigned char c = (unsigned char)s.at[i];
        size += (size_t)snprintf(e.text + size, sizeof "\\xHH",
                                 c >= ' ' && c <= '~' ? "%c" : "\\x%02X", c);
    }
    snprintf(e.text + size, sizeof "...", "%s", i < s.size ? "..." : "");
    return e;
}
