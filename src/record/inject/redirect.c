/* Leads calls to the hooks where LD_PRELOAD does not.
 *
 * The function's entry in the symbol table of its own module is given the hook's address. Every
 * later look-up then finds the hook, whatever its scope: lazy binding, dlsym on a handle, and a
 * plugin loaded with RTLD_DEEPBIND. References that are bound already are rewritten. */
#include "record/inject/redirect.h"

#include "record/inject/lifecycle.h"
#include "record/inject/loader_lock.h"
#include "record/inject/next.h"
#include "record/inject/plan.h"
#include "record/inject/relocations.h"
#include "record/inject/unseen.h"

#include <string.h>

static bool is_started;

static bool is_in_planned_module(uintptr_t address)
{
    for (unsigned i = 0; i < plan.module_count; i++)
        if (span_holds(plan.modules[i].span, address))
            return true;
    return false;
}

/* A module's calls to itself are parts of other calls, so they need no hook. But the C library's
 * strdup and fopen are not, and reach malloc as if LD_PRELOAD had brought the hooks. */
static bool applies_to(const struct redirect *redirect, const struct loaded *module)
{
    return module->dynamic != redirect->module->dynamic ||
           (redirect->is_exported && !next.is_preloaded);
}

static uintptr_t to_hook(const struct loaded *module, const char *name, uintptr_t target)
{
    if (is_in_planned_module(target))
        for (const struct redirect *at = plan.list; at < plan.list + plan.count; at++)
            if (at->definition == target && applies_to(at, module) && !strcmp(at->name, name))
                return at->hook;
    return target;
}

/* Of two functions with one hook, the first is the one that the loader would find. */
static uintptr_t to_definition(const struct loaded *module, const char *name, uintptr_t target)
{
    (void)module;
    if (span_holds(next.recorder, target))
        for (const struct redirect *at = plan.list; at < plan.list + plan.count; at++)
            if (at->hook == target && !strcmp(at->name, name))
                return at->definition;
    return target;
}

/* Calls to itself that the loader would bind later are bound now, to what it would have found. */
static uintptr_t to_own(const struct loaded *module, const char *name, uintptr_t target)
{
    struct loaded first;

    if (span_holds(module->span, target))
        for (const struct redirect *at = plan.list; at < plan.list + plan.count; at++)
            if (at->definition != target && !applies_to(at, module) && !strcmp(at->name, name) &&
                loaded_find(name, 0, &first) == at->symbol)
                return at->definition;
    return target;
}

static bool rebind(const struct loaded *module, rebinder *choose)
{
    if (span_holds(next.recorder, (uintptr_t)module->dynamic))
        return true;
    if (!next.is_preloaded && span_holds(next.loader, (uintptr_t)module->dynamic) &&
        !relocations_rebind_loader(module, choose))
        return false;
    return relocations_rebind(module, choose);
}

static void hook_module(const struct loaded *module, void *unused)
{
    (void)unused;
    if (!rebind(module, to_hook))
        unseen_note(UNSEEN_PROTECTED, module->span.start);
}

/* A reference that cannot be written keeps its hook, which passes calls on. */
static void unhook_module(const struct loaded *module, void *unused)
{
    (void)unused;
    rebind(module, to_definition);
}

static bool set_symbols(const struct loaded *module, bool is_hooked)
{
    if (!loaded_set_writable(module, module->symbols, true))
        return false;
    for (const struct redirect *at = plan.list; at < plan.list + plan.count; at++)
        if (at->module == module)
            __atomic_store_n(&at->symbol->st_value,
                             (is_hooked ? at->hook : at->definition) - module->bias,
                             __ATOMIC_RELEASE);
    loaded_set_writable(module, module->symbols, false);
    return true;
}

/* False if a symbol table could not be written. */
static bool put_in(bool is_running)
{
    bool is_whole = true;

    is_started = true;
    plan_make(is_running);
    for (const struct loaded *module = plan.modules; module < plan.modules + plan.module_count;
         module++) {
        relocations_rebind(module, to_own);
        if (!set_symbols(module, true)) {
            unseen_note(UNSEEN_PROTECTED, module->span.start);
            is_whole = false;
        }
    }
    loaded_each(hook_module, NULL);
    unseen_find_allocators();
    return is_whole;
}

void redirect_start(void)
{
    struct critical_section section;

    if (is_started || !session.control || session.is_attached)
        return;
    section = critical_section_enter();
    put_in(false);
    critical_section_leave(section);
}

enum attach_result redirect_put_in(void)
{
    bool is_whole;

    if (!loader_try_lock())
        return ATTACH_BUSY;
    is_whole = put_in(true);
    loader_unlock();
    return is_whole || next.is_preloaded ? ATTACH_DONE : ATTACH_PROTECTED;
}

bool redirect_take_out(void)
{
    if (next.is_preloaded || !is_started || !sandbox_allows(NEED_MPROTECT))
        return true;
    if (!loader_try_lock())
        return false;
    for (unsigned i = 0; i < plan.module_count; i++)
        set_symbols(&plan.modules[i], false);
    loaded_each(unhook_module, NULL);
    is_started = false;
    loader_unlock();
    return true;
}

EXPORT void __gmon_start__(void);

/* The start-up code of every module calls this profiling hook, if there is one, once the module is
 * relocated and before its constructors. So it tells of each dlopen, which a hook on dlopen could
 * not do without changing the search path. A program built with -pg has its own. */
void __gmon_start__(void)
{
    if (local.mode == MODE_RECORDER || !environ || !next_finds_preloaded())
        return;
    process_prepare(CALLER);
    if (is_started)
        unseen_find_allocators();
    else
        redirect_start();
}
