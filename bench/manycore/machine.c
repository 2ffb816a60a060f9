#include "machine.h"

#include "cache.h"
#include "kernel.h"
#include "processor.h"

bool machine_run(const machine *model, core_program *program)
{
    cache_reset(model->cores, model->transfer);
    processor_set_fair_cas(model->fair_cas);
    kernel_reset(model->cores);
    return scheduler_run(model->cores, program);
}
