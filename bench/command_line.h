#ifndef BENCH_COMMAND_LINE_H
#define BENCH_COMMAND_LINE_H

#include "options.h"

/* Exits after --help, --version or a mistake. It cuts lists in argv at their commas. */
options parse_command_line(int argc, char **argv);

#endif
