#include "escape.h"

#include "utf8.h"

#include <string.h>

/* Each character of `special` is written as its entry in `escapes`. */
static void write_escaped(FILE *out, const char *text, const char *special,
                          const char *const *escapes)
{
    for (size_t left = strlen(text), length; left > 0; text += length, left -= length) {
        uint32_t code;
        length = utf8_decode(text, left, &code);
        const char *hit = length == 1 ? strchr(special, *text) : NULL;
        if (hit)
            fputs(escapes[hit - special], out);
        else if (length == 0 || code < 0x20 || (code >= 0x7f && code < 0xa0) || code == 0xfffe ||
                 code == 0xffff)
            fputs("\xef\xbf\xbd", out);
        else
            fwrite(text, 1, length, out);
        length += length == 0;
    }
}

void write_plain(FILE *out, const char *text)
{
    write_escaped(out, text, "", (const char *[]){""});
}

void write_csv_field(FILE *out, const char *text)
{
    bool quoted = strpbrk(text, "\",;");
    fputs(quoted ? "\"" : "", out);
    if (*text && strchr("=+-@", *text)) /* a spreadsheet would run it as a formula */
        fputc('\'', out);
    write_escaped(out, text, "\"", (const char *[]){"\"\""});
    fputs(quoted ? "\"" : "", out);
}

void write_json_string(FILE *out, const char *text)
{
    fputs(text ? "\"" : "null", out);
    if (!text)
        return;
    write_escaped(out, text, "\"\\", (const char *[]){"\\\"", "\\\\"});
    fputc('"', out);
}

void write_xml_text(FILE *out, const char *text)
{
    write_escaped(out, text, "<>&\"", (const char *[]){"&lt;", "&gt;", "&amp;", "&quot;"});
}
