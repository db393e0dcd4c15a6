/* The memory pass: what is resident before the heap is made, and at the peak. */
#include "pass/worker/held.h"
#include "pass/worker/mapped.h"
#include "pass/worker/meter.h"
#include "pass/worker/retrace.h"
#include "pass/worker/steps.h"
#include "pass/worker/toucher.h"

#include <gnu/libc-version.h>
#include <link.h>
#include <sys/auxv.h>
#include <unistd.h>

static size_t page_size;

static bool holds(const struct dl_phdr_info *module, uintptr_t address)
{
    for (const ElfW(Phdr) *part = module->dlpi_phdr; part < module->dlpi_phdr + module->dlpi_phnum;
         part++)
        if (part->p_type == PT_LOAD && address - module->dlpi_addr - part->p_vaddr < part->p_memsz)
            return true;
    return false;
}

/* Pages of the worker, the loader and the C library would come in as the replay first runs them.
 * With those resident from the start, whatever else comes in is due to the allocator. */
static int page_in_own_code(struct dl_phdr_info *module, size_t size, void *unused)
{
    (void)size, (void)unused;
    if (!holds(module, (uintptr_t)toucher_start) && !holds(module, getauxval(AT_BASE)) &&
        !holds(module, (uintptr_t)gnu_get_libc_version))
        return 0;
    for (const ElfW(Phdr) *part = module->dlpi_phdr; part < module->dlpi_phdr + module->dlpi_phnum;
         part++) {
        for (size_t at = 0; part->p_type == PT_LOAD && at < part->p_filesz; at += page_size)
            (void)*(volatile char *)(module->dlpi_addr + part->p_vaddr + at);
    }
    return 0;
}

static void prepare(struct worker *worker)
{
    page_size = (size_t)getpagesize();
    toucher_start(worker);
    held_start(worker);
    dl_iterate_phdr(page_in_own_code, NULL);
    worker->result->ready = meter_start();
}

static void finish(struct worker *worker)
{
    retrace_finish(worker);
    worker->result->peak = meter_peak();
    list_mapped_files(worker->result->files);
}

const struct pass_steps memory_steps = {.prepare = prepare, .run = run_turn, .finish = finish};
