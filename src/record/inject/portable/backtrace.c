/* Stacks on any target: libunwind steps through every frame for each allocation.
 *
 * unw_backtrace would be faster, but it follows wrong tables into unmapped memory, keeps the frames
 * of unloaded code, and waits for the loader's lock. */
#include "record/inject/stack.h"

#include "record/inject/libunwind.h"
#include "record/inject/modules.h"
#include "record/inject/portable/backtrace.h"
#include "record/inject/process.h"
#include "record/inject/tables.h"

/* The most frames of the recorder's own that lie inside the program's innermost. */
enum { OWN_FRAMES = 12 };

struct walk {
    struct search search;
    struct shadow *shadow;
    unsigned count;      /* of the scratch frames, which are innermost first */
    unw_cursor_t origin; /* knows where this target's ucontext_t has each register */
};

static __typeof__(unw_init_local) *init_local;
static __typeof__(unw_flush_cache) *flush_cache;
static unsigned generation;

_Thread_local bool is_walking __attribute__((tls_model("initial-exec")));

static int access_mem(unw_addr_space_t space, unw_word_t address, unw_word_t *word, int writes,
                      void *argument)
{
    struct walk *walk = argument;

    (void)space;
    if (!writes && (tables_read(&walk->search, address, word) ||
                    read_checked(&walk->shadow->readable, address, word)))
        return 0;
    return -UNW_EINVAL;
}

static int access_reg(unw_addr_space_t space, unw_regnum_t number, unw_word_t *word, int writes,
                      void *argument)
{
    struct walk *walk = argument;

    (void)space;
    return writes ? -UNW_EREADONLYREG : unwind.get_reg(&walk->origin, number, word);
}

bool stacks_bind_libunwind(void *library)
{
    unw_accessors_t accessors = {.access_mem = access_mem, .access_reg = access_reg};

    init_local = dlsym(library, LIBUNWIND_SYMBOL(unw_init_local));
    flush_cache = dlsym(library, LIBUNWIND_SYMBOL(unw_flush_cache));
    return init_local && flush_cache && tables_bind(library, accessors, UNW_CACHE_GLOBAL);
}

void stacks_forget(struct span span)
{
    if (libunwind_is_usable())
        flush_cache(unwind.space, span.start, span.end);
    generation++;
}

/* Adds the callers of the first scratch frame. */
static void add_callers(void *state, ucontext_t *registers)
{
    struct walk *walk = state;
    struct frame *frames = walk->shadow->scratch;
    unw_cursor_t cursor;
    unw_word_t ip = 0;

    if (init_local(&walk->origin, (unw_context_t *)registers) != 0 ||
        unwind.init_remote(&cursor, unwind.space, walk) != 0)
        return;
    for (int own = 0; ip != frames[0].ip; own++)
        if (own == OWN_FRAMES || unwind.step(&cursor) <= 0 ||
            unwind.get_reg(&cursor, UNW_REG_IP, &ip) != 0)
            return;
    while (walk->count < walk->shadow->depth && unwind.step(&cursor) > 0 &&
           unwind.get_reg(&cursor, UNW_REG_IP, &ip) == 0 && ip)
        frames[walk->count++].ip = ip;
}

static void report_module(uintptr_t ip)
{
    struct dl_find_object module;

    if (_dl_find_object((void *)(ip - 1), &module) == 0)
        modules_report(&module);
}

unsigned shadow_update(struct shadow *shadow, const struct frame *origin)
{
    /* Too large for a small stack, and the lock admits one thread. */
    static struct walk walk;
    struct critical_section section = process_lock();
    unsigned same = 0;

    walk = (struct walk){.shadow = shadow, .count = 1};
    shadow->scratch[0].ip = origin->ip;
    shadow->readable.other_page = 0;
    is_walking = true;
    if (libunwind_is_usable())
        libunwind_run(add_callers, &walk);
    is_walking = false;
    if (shadow->generation != generation) {
        shadow->generation = generation;
        shadow->count = 0;
    }
    for (unsigned at = 0; at < walk.count; at++) {
        uintptr_t ip = shadow->scratch[walk.count - 1 - at].ip;

        if (same == at && at < shadow->count && shadow->frames[at].ip == ip)
            same++;
        else
            report_module(ip);
        shadow->frames[at].ip = ip;
    }
    shadow->count = walk.count;
    process_unlock(section);
    return same;
}
