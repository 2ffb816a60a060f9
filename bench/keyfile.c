#include "keyfile.h"

#include "support.h"
#include "utf8.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

typedef struct text {
    const char *name;
    char *bytes;
    size_t size, capacity;
} text;

typedef struct encoding {
    size_t width; /* bytes in a code unit */
    bool big_endian;
} encoding;

static void *grow(void *array, size_t *capacity, size_t size)
{
    void *larger = memcpy(map_array(*capacity * 2, size), array, *capacity * size);
    unmap_array(array, *capacity, size);
    *capacity *= 2;
    return larger;
}

static text read_all(const char *path)
{
    bool piped = strcmp(path, "-") == 0;
    text file = {.name = piped ? "standard input" : path};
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
            file.bytes = grow(file.bytes, &file.capacity, 1);
    }
    if (!piped)
        close(descriptor);
    return file;
}

static uint32_t unit_at(const text *file, size_t at, encoding form)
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
 * does. */
static bool looks_like(const text *file, encoding form)
{
    size_t end = min_size(file->size, 4096), line_ends = 0, others = 0;
    if (file->size % form.width != 0)
        return false;
    for (size_t at = 0; at < end; at += form.width) {
        uint32_t unit = unit_at(file, at, form);
        if (unit == 0 || unit > 0x10ffff)
            return false;
        line_ends += unit == '\n' || unit == '\r';
        others += unit > 0xff;
    }
    return line_ends > 0 || (end > 0 && others == 0);
}

static encoding detect_encoding(const text *file)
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

static void convert_to_utf8(text *file, encoding form)
{
    text out = {.name = file->name, .capacity = file->size * 2};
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

static bool is_utf8(const char *bytes, size_t size)
{
    uint32_t code;
    for (size_t at = 0, length; at < size; at += length)
        if ((length = utf8_decode(bytes + at, size - at, &code)) == 0)
            return false;
    return true;
}

static void split_lines(const text *file, keyset *keys)
{
    bool warned = false;
    const char *next = file->bytes, *end = next + file->size; /* *end is NUL */
    for (size_t line = 1; next < end; line++) {
        /* Files that were joined with cat have a mark at the start of each part. */
        while (strncmp(next, "\xef\xbb\xbf", 3) == 0)
            next += 3;
        const char *start = next;
        size_t size = strcspn(start, "\r\n");
        next += size;
        if (next < end && *next == '\0')
            die(EXIT_TROUBLE, "%s:%zu: a NUL byte; keys must be text, not compressed or binary",
                file->name, line);
        next += next[0] == '\r' && next[1] == '\n' ? 2 : 1;
        if (strspn(start, " \t") == size)
            continue;
        if (size > CRAB_MAX_KEY_SIZE)
            die(EXIT_TROUBLE, "%s:%zu: the line has %zu bytes, and a key has at most %d",
                file->name, line, size, CRAB_MAX_KEY_SIZE);
        if (keys->shape.count == MAX_KEYS)
            die(EXIT_TROUBLE, "%s:%zu: more than %u keys", file->name, line, MAX_KEYS);
        if (!warned && !is_utf8(start, size)) {
            warn("%s:%zu: not UTF-8; such lines are taken byte for byte", file->name, line);
            warned = true;
        }
        if (keys->shape.count == keys->strings_capacity)
            keys->strings = grow(keys->strings, &keys->strings_capacity, sizeof(crab_key));
        keys->strings[keys->shape.count++] = crab_bytes(start, size);
        keys->shape.longest = max_size(keys->shape.longest, size);
    }
}

void keyfile_read(const char *path, keyset *keys)
{
    text file = read_all(path);
    encoding form = detect_encoding(&file);
    if (form.width > 1)
        convert_to_utf8(&file, form);
    if (file.size > 0 && file.bytes[file.size - 1] == '\x1a') /* the end-of-file mark of DOS */
        file.bytes[--file.size] = '\0';

    keys->shape = (crab_bench_keys){.kind = CRAB_KEY_BYTES};
    keys->text = file.bytes;
    keys->text_capacity = file.capacity;
    keys->strings_capacity = 1024;
    keys->strings = map_array(keys->strings_capacity, sizeof(crab_key));
    split_lines(&file, keys);
    if (keys->shape.count == 0)
        die(EXIT_TROUBLE, "%s: no keys; expected one a line", file.name);
}
