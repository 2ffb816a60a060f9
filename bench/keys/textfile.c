#include "textfile.h"

#include "../support.h"
#include "../utf8.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

typedef struct encoding {
    size_t width; /* bytes in a code unit */
    bool big_endian;
} encoding;

static textfile read_all(const char *path)
{
    bool piped = strcmp(path, "-") == 0;
    textfile file = {.name = piped ? "standard input" : path};
    int descriptor = piped ? STDIN_FILENO : open(path, O_RDONLY);
    struct stat status;
    if (descriptor < 0 || fstat(descriptor, &status) != 0)
        die(EXIT_TROUBLE, "%s: %s", file.name, strerror(errno));
    file.capacity = (size_t)status.st_size + 4096;
    file.bytes = map_array(file.capacity, 1);
    for (;;) {
        ssize_t got = read(descriptor, file.bytes + file.size, file.capacity - file.size);
        if (got == 0)
            break;
        if (got < 0)
            die(EXIT_TROUBLE, "%s: %s", file.name, strerror(errno));
        file.size += (size_t)got;
        if (file.size == file.capacity)
            file.bytes = grow_array(file.bytes, &file.capacity, 1);
    }
    if (!piped)
        close(descriptor);
    return file;
}

static uint32_t unit_at(const textfile *file, size_t at, encoding form)
{
    uint32_t unit = 0;
    for (size_t i = 0; i < form.width; i++) {
        size_t byte = form.big_endian ? i : form.width - 1 - i;
        unit = unit << 8 | (unsigned char)file->bytes[at + byte];
    }
    return unit;
}

/* Whether the file starts like text in this form that has lost its byte-order mark: its first
 * lines end with a whole unit, or it is all Latin letters. Both take NUL bytes, as UTF-8 never
 * does. UTF-8 with a stray NUL may show such a line end too, but more that are half a unit. */
static bool looks_like(const textfile *file, encoding form)
{
    size_t end = min_size(file->size, 4096), line_ends = 0, halves = 0, others = 0;
    if (file->size % form.width != 0)
        return false;
    for (size_t at = 0; at < end; at += form.width) {
        uint32_t unit = unit_at(file, at, form);
        if (unit == 0 || unit > 0x10ffff)
            return false;
        line_ends += unit == '\n' || unit == '\r';
        halves += unit != '\n' && memchr(file->bytes + at, '\n', form.width);
        others += unit > 0xff;
    }
    return line_ends > halves || (end > 0 && others == 0);
}

static encoding detect_encoding(const textfile *file)
{
    /* The little-endian mark of UTF-32 starts with that of UTF-16, so it is tried first. */
    static const encoding wide[] = {{4, false}, {4, true}, {2, false}, {2, true}};
    for (size_t i = 0; i < COUNT_OF(wide); i++)
        if (file->size >= wide[i].width && unit_at(file, 0, wide[i]) == 0xfeff)
            return wide[i];
    for (size_t i = 0; i < COUNT_OF(wide); i++)
        if (looks_like(file, wide[i]))
            return wide[i];
    return (encoding){1, false};
}

static void convert_to_utf8(textfile *file, encoding form)
{
    textfile out = {.name = file->name, .capacity = file->size * 2};
    out.bytes = map_array(out.capacity, 1);
    size_t line = 1;
    uint32_t previous = 0;
    for (size_t at = 0; at < file->size; at += form.width) {
        uint32_t code = at + form.width <= file->size ? unit_at(file, at, form) : UINT32_MAX;
        if (form.width == 2 && code >> 10 == 0xd800 >> 10 && at + 4 <= file->size) {
            uint32_t low = unit_at(file, at += 2, form);
            if (low >> 10 == 0xdc00 >> 10)
                code = 0x10000 + ((code & 0x3ff) << 10 | (low & 0x3ff));
        }
        if (!is_scalar_value(code))
            die(EXIT_TROUBLE, "%s:%zu: a broken or cut-off UTF-%zu character", file->name, line,
                form.width * 8);
        line += code == '\r' || (code == '\n' && previous != '\r');
        previous = code;
        out.size += utf8_encode(code, out.bytes + out.size);
    }
    unmap_array(file->bytes, file->capacity, 1);
    *file = out;
}

textfile textfile_read(const char *path)
{
    textfile file = read_all(path);
    encoding form = detect_encoding(&file);
    if (form.width > 1)
        convert_to_utf8(&file, form);
    if (file.size > 0 && file.bytes[file.size - 1] == '\x1a') /* the end-of-file mark of DOS */
        file.bytes[--file.size] = '\0';
    return file;
}

const char *textfile_next_line(textfile *file, size_t *size)
{
    while (file->position < file->size) {
        const char *start = file->bytes + file->position;
        file->line++;
        /* Files that were joined with cat have a mark at the start of each part. */
        while (strncmp(start, "\xef\xbb\xbf", 3) == 0)
            start += 3;
        *size = strcspn(start, "\r\n");
        const char *end = start + *size;
        if (*end == '\0' && end < file->bytes + file->size)
            die(EXIT_TROUBLE, "%s:%zu: a NUL byte; keys must be text, not compressed or binary",
                file->name, file->line);
        file->position = (size_t)(end - file->bytes) + (end[0] == '\r' && end[1] == '\n' ? 2 : 1);
        if (strspn(start, " \t") < *size)
            return start;
    }
    return NULL;
}
