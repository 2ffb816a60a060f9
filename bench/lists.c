#include "lists.h"

#include "support.h"

#include <string.h>

void add_name(names *list, const char *name)
{
    for (size_t i = 0; i < list->count; i++)
        if (strcmp(list->items[i], name) == 0)
            return;
    if (list->count == MAX_LIST)
        die(EXIT_TROUBLE, "'%s' is one too many: a list holds %d", name, MAX_LIST);
    list->items[list->count++] = name;
}

void add_names(names *list, char *text)
{
    while (text)
        add_name(list, strsep(&text, ","));
}

numbers parse_numbers(const char *flag, char *text, unsigned least, unsigned most)
{
    names parts = {0};
    add_names(&parts, text);
    numbers list = {.count = parts.count};
    for (size_t i = 0; i < parts.count; i++)
        list.items[i] = (unsigned)parse_whole(flag, parts.items[i], least, most);
    return list;
}
