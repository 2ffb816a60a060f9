/* Tells a file's format from its first block, and hands it to that reader. */
#include "jepsen.h"
#include "native.h"

#include <string.h>

typedef enum format { NATIVE, JEPSEN_EDN, JEPSEN_LOG } format;

static const char space[] = " \t\r\n";

static bool starts_with(const char *text, const char *start)
{
    return strncmp(text, start, strlen(start)) == 0;
}

static const char *after_comments(const char *text, char mark)
{
    for (text += strspn(text, space); *text == mark; text += strspn(text, space))
        text += strcspn(text, "\r\n");
    return text;
}

static bool starts_native(const char *text)
{
    size_t digits = strspn(text, "0123456789"), blanks = strspn(text + digits, " \t");
    char next = text[digits + blanks];
    return (blanks > 0 && next >= '0' && next <= '9') || starts_with(text, "version") ||
           starts_with(text, "duplicates");
}

static bool starts_edn(const char *text)
{
    text = after_comments(text, ';');
    if (*text == '[' || *text == '(') { /* but not a log's "[12:00:00]" */
        text = after_comments(text + 1, ';');
        return *text && strchr("{#])", *text);
    }
    size_t tag = *text == '#' ? strcspn(text, "{ \t\r\n") : 0;
    return tag != 1 && starts_with(text + tag + strspn(text + tag, " "), "{") &&
           (tag == 0 || strstr(text, ":process"));
}

/* A tagged map looks like a native comment, so the native format has the first claim. It also gets
 * what is in no format, and says what is wrong with it. */
static format format_of(const char *head)
{
    const char *first = after_comments(head, '#');
    if (starts_native(first))
        return NATIVE;
    if (starts_edn(head))
        return JEPSEN_EDN;
    return strstr(first, ":invoke") || strstr(first, "jepsen.") ? JEPSEN_LOG : NATIVE;
}

static bool read_jepsen(history *h, source *s, format f, const char *initial)
{
    registers r;
    bool ok = registers_start(&r, h, s, initial ? initial : "nil") &&
              (f == JEPSEN_EDN ? jepsen_read_edn(&r) : jepsen_read_log(&r)) && registers_finish(&r);
    registers_free(&r);
    return ok;
}

bool history_read_with_initial(history *h, FILE *in, const char *initial, history_error *error)
{
    source s;
    *error = (history_error){0};
    if (!source_open(&s, in, error))
        return false;
    format f = format_of(s.block);
    if (f == NATIVE && initial)
        return source_fail(&s, 0, "only a Jepsen history takes an initial value");
    bool ok = f == NATIVE ? native_read(h, &s) : read_jepsen(h, &s, f, initial);
    return ok && !s.failed;
}

bool history_read(history *h, FILE *in, history_error *error)
{
    return history_read_with_initial(h, in, NULL, error);
}
