#include "sketches.h"

void visit_sketches(scenario_visitor *visit, const char *family, const sketch *rows, size_t count,
                    unsigned misses)
{
    for (const sketch *p = rows; p < rows + count; p++) {
        scenario s = {.stage = *p->stage,
                      .climate = *p->climate,
                      .reaches = p->reaches,
                      .preemptions = p->preemptions,
                      .deep_preemptions = p->deep_preemptions};
        s.climate.weak_memory = true;
        s.climate.misses = misses;
        snprintf(s.name, sizeof s.name, "%s/%s", family, p->name);
        for (; s.threads < MAX_THREADS && p->programs[s.threads]; s.threads++) {
            bool is_free = *p->programs[s.threads] == *FREE;
            s.bystanders |= (thread_set)is_free << s.threads;
            snprintf(s.programs[s.threads], PROGRAM_SIZE, "%s", p->programs[s.threads] + is_free);
        }
        visit(&s);
    }
}
