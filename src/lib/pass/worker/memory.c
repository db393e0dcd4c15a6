/* The memory pass: what is resident before the heap is made, and at the peak. */
#include "pass/worker/mapped.h"
#include "pass/worker/meter.h"
#include "pass/worker/retrace.h"
#include "pass/worker/steps.h"

#include <gnu/libc-version.h>
#include <link.h>
#include <sys/auxv.h>
#include <unistd.h>

enum { PAGES_PER_HEARTBEAT = 4096 };

static size_t page_size;
static struct ak_exchange *exchange;

/* Writes to each page that the payload has gained, as a program would. */
static bool touch(struct ak_observer *self, const struct ak_step *step, struct ak_error *error)
{
    volatile char *payload = step->now.address;
    size_t pages = 0;

    (void)self, (void)error;
    for (uint64_t at = step->old.size; at < step->now.size;
         at += page_size - ((uintptr_t)&payload[at] & (page_size - 1))) {
        payload[at] = 1;
        if (++pages % PAGES_PER_HEARTBEAT == 0)
            exchange->heartbeat++;
    }
    return true;
}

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
    if (!holds(module, (uintptr_t)touch) && !holds(module, getauxval(AT_BASE)) &&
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
    static struct ak_observer toucher = {.after = touch};

    page_size = (size_t)getpagesize();
    exchange = worker->exchange;
    ak_engine_observe(&worker->engine, &toucher);
    dl_iterate_phdr(page_in_own_code, NULL);
    worker->result->ready = meter_start();
}

static void finish(struct worker *worker)
{
    retrace_finish(worker);
    worker->result->peak = meter_peak();
    list_mapped_files(worker->result->files);
}

const struct pass_steps memory_steps = {prepare, run_batch, finish};
