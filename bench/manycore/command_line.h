#ifndef MANYCORE_COMMAND_LINE_H
#define MANYCORE_COMMAND_LINE_H

#include "plan.h"

/* Exits after --help or a mistake. It cuts up the lists in argv. */
plan read_plan(int argc, char **argv);

#endif
