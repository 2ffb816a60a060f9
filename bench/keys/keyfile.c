#include "keyfile.h"

#include "../support.h"
#include "../utf8.h"
#include "textfile.h"

#include <ctype.h>
#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>

enum { FIRST_CAPACITY = 1024, EXCERPT = 40 };

static bool is_utf8(const char *bytes, size_t size)
{
    uint32_t code;
    for (size_t at = 0, length; at < size; at += length)
        if ((length = utf8_decode(bytes + at, size - at, &code)) == 0)
            return false;
    return true;
}

static void check_room(const textfile *file, const keyset *keys)
{
    if (keys->shape.count == MAX_KEYS)
        die(EXIT_TROUBLE, "%s:%zu: more than %u keys", file->name, file->line, MAX_KEYS);
}

static void check_not_empty(const textfile *file, const keyset *keys)
{
    if (keys->shape.count == 0)
        die(EXIT_TROUBLE, "%s: no keys; expected one a line", file->name);
}

keyset keyfile_read_text(const char *path)
{
    textfile file = textfile_read(path);
    keyset keys = keyset_for_strings(FIRST_CAPACITY, file.bytes, file.capacity);
    bool warned = false;
    size_t size;
    for (const char *line; (line = textfile_next_line(&file, &size));) {
        if (size > CRAB_MAX_KEY_SIZE)
            die(EXIT_TROUBLE, "%s:%zu: the line has %zu bytes, and a key has at most %d", file.name,
                file.line, size, CRAB_MAX_KEY_SIZE);
        if (!warned && !is_utf8(line, size)) {
            warn("%s:%zu: not UTF-8; such lines are taken byte for byte", file.name, file.line);
            warned = true;
        }
        check_room(&file, &keys);
        keyset_add_string(&keys, line, size);
    }
    check_not_empty(&file, &keys);
    return keys;
}

/* Shows each byte that is not printable ASCII by its code: it may be the invisible culprit. */
static _Noreturn void reject_number(const textfile *file, const char *text, size_t size)
{
    char shown[4 * EXCERPT + 1] = "";
    for (size_t i = 0; i < min_size(size, EXCERPT); i++) {
        unsigned char byte = (unsigned char)text[i];
        snprintf(shown + strlen(shown), sizeof "\\xff", isprint(byte) ? "%c" : "\\x%02x", byte);
    }
    die(EXIT_TROUBLE,
        "%s:%zu: '%s%s' is not a whole number from 0 to %" PRIu64
        "; expected one a line, in digits alone, with no heading",
        file->name, file->line, shown, size > EXCERPT ? "..." : "", UINT64_MAX);
}

static const char *skip_spaces(const char *text)
{
    static const char no_break_space[] = "\xc2\xa0";
    while (*text == ' ' || *text == '\t' || after_prefix(text, no_break_space))
        text += *text == no_break_space[0] ? 2 : 1;
    return text;
}

/* Spaces may surround it, and so may the quotes of a one-column CSV file. */
static uint64_t parse_number(const textfile *file, const char *text, size_t size)
{
    const char *digits = skip_spaces(text);
    bool quoted = *digits == '"';
    digits += quoted;
    if (!isdigit((unsigned char)*digits))
        reject_number(file, text, size);
    char *end;
    errno = 0;
    uint64_t number = strtoull(digits, &end, 10);
    if (errno || (quoted && *end++ != '"') || skip_spaces(end) != text + size)
        reject_number(file, text, size);
    return number;
}

static keyset read_numbers(const char *path, bool ranges)
{
    textfile file = textfile_read(path);
    keyset keys = keyset_for_numbers(FIRST_CAPACITY);
    size_t size;
    for (const char *line; (line = textfile_next_line(&file, &size));) {
        if (ranges && *line == '#')
            continue;
        check_room(&file, &keys);
        keyset_add_number(&keys, parse_number(&file, line, ranges ? strcspn(line, ",\r\n") : size));
    }
    check_not_empty(&file, &keys);
    unmap_array(file.bytes, file.capacity, 1);
    return keys;
}

keyset keyfile_read_numbers(const char *path)
{
    return read_numbers(path, false);
}

keyset keyfile_read_ranges(const char *path)
{
    return read_numbers(path, true);
}
