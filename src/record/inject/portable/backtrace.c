/* Stacks on any target: a full unw_backtrace for each allocation. */
#include "record/inject/stack.h"

#include "record/inject/libunwind.h"
#include "record/inject/modules.h"
#include "record/inject/process.h"
#include "record/inject/readable.h"
#include "record/inject/thread.h"

#define UNW_LOCAL_ONLY
#include <libunwind.h>

const char libunwind_file[] = "libunwind.so.8";

static __typeof__(unw_backtrace) *take_backtrace;
static _Atomic unsigned generation;

/* The most frames of the recorder's own that lie inside the program's innermost. */
enum { OWN_FRAMES = 8 };

static int access_mem(unw_addr_space_t space, unw_word_t address, unw_word_t *word, int writes,
                      void *argument)
{
    struct span unknown = {0};
    struct span *readable = local.thread ? &local.thread->shadow.readable : &unknown;

    (void)space, (void)argument;
    if (!writes)
        return read_checked(readable, address, word) ? 0 : -UNW_EINVAL;
    /* libunwind sets its own copy of the registers this way, and caches no frame if it cannot. */
    *(unw_word_t *)address = *word;
    return 0;
}

bool libunwind_bind(void *library)
{
    __typeof__(unw_get_accessors) *get_accessors =
        dlsym(library, LIBUNWIND_SYMBOL(unw_get_accessors));
    unw_addr_space_t *space = dlsym(library, LIBUNWIND_SYMBOL(unw_local_addr_space));

    take_backtrace = dlsym(library, "unw_backtrace");
    if (!get_accessors || !space || !take_backtrace)
        return false;
    get_accessors(*space)->access_mem = access_mem;
    return true;
}

void stacks_forget(struct span span)
{
    (void)span;
    generation++;
}

/* Fills `addresses` from `origin` outwards, and returns where they start and how many there are. */
static void **backtrace_from(uintptr_t origin, void **addresses, unsigned depth, unsigned *count)
{
    int taken = 0, skipped = 0;

    if (libunwind_is_usable()) {
        struct aside aside = aside_begin();

        taken = take_backtrace(addresses, (int)depth + OWN_FRAMES);
        aside_end(aside);
    }
    while (skipped < taken && (uintptr_t)addresses[skipped] != origin)
        skipped++;
    if (skipped == taken) {
        addresses[0] = (void *)origin;
        *count = 1;
        return addresses;
    }
    *count = (unsigned)ak_min((unsigned)(taken - skipped), depth);
    return addresses + skipped;
}

static void report_module(uintptr_t ip)
{
    struct dl_find_object module;
    struct aside aside;

    if (_dl_find_object((void *)(ip - 1), &module) != 0 || modules_include(&module))
        return;
    aside = process_lock();
    modules_report(&module);
    process_unlock(aside);
}

unsigned shadow_update(struct shadow *shadow, const struct frame *origin)
{
    void *few[2 * OWN_FRAMES];
    void **room = shadow->depth <= OWN_FRAMES ? few : (void **)shadow->scratch;
    unsigned count, same = 0;
    void **addresses = backtrace_from(origin->ip, room, shadow->depth, &count);

    if (shadow->generation != generation) {
        shadow->generation = generation;
        shadow->count = 0;
    }
    while (same < ak_min(count, shadow->count) &&
           shadow->frames[same].ip == (uintptr_t)addresses[count - 1 - same])
        same++;
    for (unsigned at = same; at < count; at++) {
        shadow->frames[at].ip = (uintptr_t)addresses[count - 1 - at];
        report_module(shadow->frames[at].ip);
    }
    shadow->count = count;
    return same;
}
