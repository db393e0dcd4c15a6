/* Finds the heaps that cannot be recorded, and tells the collector of them. */
#include "record/inject/unseen.h"

#include "record/inject/loaded.h"
#include "record/inject/next.h"
#include "record/inject/producer.h"
#include "record/protocol/attach.h"

#include <gnu/libc-version.h>

enum { NOTES_OF_A_REASON = 4 };

/* A forked child has its parent's modules, and so its notes. */
static _Atomic uintptr_t notes[UNSEEN_REASONS][NOTES_OF_A_REASON];
static _Atomic uint64_t loads_seen;

/* The collector reads the module's name from /proc while the program waits. */
static void report(enum unseen reason, uintptr_t address)
{
    await_collector(publish_process_event(EVENT_UNSEEN, reason, address));
}

static bool add_note(enum unseen reason, uintptr_t address)
{
    for (unsigned i = 0; i < NOTES_OF_A_REASON; i++) {
        uintptr_t other = notes[reason][i];

        if (!other && atomic_compare_exchange_strong(&notes[reason][i], &other, address))
            return true;
        if (other == address)
            break;
    }
    return false;
}

void unseen_note(enum unseen reason, uintptr_t address)
{
    struct critical_section section;

    if (!session.process || !add_note(reason, address))
        return;
    section = process_lock();
    if (session.process->state == PROCESS_RECORDING)
        report(reason, address);
    process_unlock(section);
}

void unseen_report_earlier(void)
{
    for (enum unseen reason = 0; reason < UNSEEN_REASONS; reason++)
        for (unsigned i = 0; i < NOTES_OF_A_REASON && notes[reason][i]; i++)
            report(reason, notes[reason][i]);
}

/* What could not be written is not tried again where the hooks stay in. */
void unseen_forget(void)
{
    for (enum unseen reason = 0; reason < UNSEEN_REASONS; reason++)
        for (unsigned i = 0; i < NOTES_OF_A_REASON; i++)
            if (reason != UNSEEN_PROTECTED || !next.is_preloaded)
                notes[reason][i] = 0;
    loads_seen = 0;
}

static bool has_allocator_interface(const struct loaded *module)
{
    static const char *const names[] = {"mallocx",   "je_mallocx", "_rjem_mallocx",
                                        "mi_malloc", "tc_malloc",  "scalable_malloc"};

    for (size_t i = 0; i < AK_COUNT(names); i++)
        if (loaded_function(module, names[i]))
            return true;
    return false;
}

/* The first module is the program. The collector judges one that defines malloc. */
static void check_module(const struct loaded *module, void *state)
{
    bool *is_first = state, is_program = *is_first;

    *is_first = false;
    if (next_is_nested((uintptr_t)module->dynamic) || loaded_function(module, ATTACH_ENTRY) ||
        span_holds(module->span, (uintptr_t)gnu_get_libc_version()))
        return;
    if (loaded_function(module, "malloc") ? !is_program : has_allocator_interface(module))
        unseen_note(UNSEEN_ALLOCATOR, module->span.start);
}

static int read_load_count(struct dl_phdr_info *info, size_t size, void *count)
{
    (void)size;
    *(uint64_t *)count = info->dlpi_adds;
    return 1;
}

void unseen_find_allocators(void)
{
    uint64_t loads = 0;

    dl_iterate_phdr(read_load_count, &loads);
    if (atomic_exchange(&loads_seen, loads) != loads)
        loaded_each(check_module, &(bool){true});
}

void unseen_find_namespace(void)
{
    const struct r_debug_extended *first = next.namespaces;

    if (!notes[UNSEEN_NAMESPACE][0] && first && first->base.r_version >= 2)
        for (const struct r_debug_extended *other = first->r_next; other; other = other->r_next)
            if (other->base.r_map && other->base.r_map->l_ld)
                unseen_note(UNSEEN_NAMESPACE, (uintptr_t)other->base.r_map->l_ld);
}
