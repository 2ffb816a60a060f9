#include "threads.h"

int running = DIRECTOR;
bool tracing;
