/* Writes a user's text, such as a file's or a plugin's name, so that it stays text. Control
 * characters and bytes that are not UTF-8 become U+FFFD. */
#ifndef BENCH_ESCAPE_H
#define BENCH_ESCAPE_H

#include <stdio.h>

void write_plain(FILE *out, const char *text);
void write_csv_field(FILE *out, const char *text);
/* NULL is written as null. */
void write_json_string(FILE *out, const char *text);
void write_xml_text(FILE *out, const char *text);

#endif
