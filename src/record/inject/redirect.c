/* Leads calls to the hooks where LD_PRELOAD does not.
 *
 * The function's entry in the symbol table of its own module is given the hook's address. Every
 * later look-up then finds the hook, whatever its scope: lazy binding, dlsym on a handle, and a
 * plugin loaded with RTLD_DEEPBIND. References that are bound already are rewritten. */
#include "record/inject/redirect.h"

#include "record/inject/lifecycle.h"
#include "record/inject/next.h"
#include "record/inject/next_operators.h"
#include "record/inject/relocations.h"
#include "record/inject/unseen.h"

#include <gnu/libc-version.h>
#include <string.h>

enum { MAX_REDIRECTS = 256 };

struct redirect {
    const char *name;
    Elf64_Sym *symbol;
    uintptr_t definition, hook;
};

/* Exported hooks. Those of the first lists call the next definition of their own name, and those of
 * the last may call one another's. */
static const char *const heap_names[] = {
    "malloc",         "calloc",        "realloc",  "reallocarray", "free",
    "posix_memalign", "aligned_alloc", "memalign", "valloc",       "pvalloc"};
static const char *const mapping_names[] = {"mmap", "mmap64", "munmap", "mremap", "sbrk"};
static const char *const other_names[] = {"brk",         "madvise",        "syscall",    "mallopt",
                                          "malloc_trim", "pthread_create", "thrd_create"};
static const char *const process_names[] = {
    "execve", "execv",       "execvpe",      "execvp", "fexecve", "execveat", "execl", "execle",
    "execlp", "posix_spawn", "posix_spawnp", "system", "popen",   "_exit",    "_Exit"};

static struct loaded recorder; /* zero until the walk over the modules has passed it */
static bool is_started;
static bool has_gperftools;

/* What is to be redirected in one module. */
static struct {
    const struct loaded *module;
    struct redirect list[MAX_REDIRECTS];
    unsigned count;
} plan;

static void plan_add(const char *name, Elf64_Sym *symbol, uintptr_t hook)
{
    if (plan.count < MAX_REDIRECTS)
        plan.list[plan.count++] =
            (struct redirect){name, symbol, loaded_address(plan.module, symbol), hook};
}

/* A hook serves the first definition of its name. */
static void plan_hooks(const struct hook *hooks)
{
    for (const struct hook *hook = hooks; hook->name; hook++) {
        Elf64_Sym *symbol = loaded_function(plan.module, hook->name);

        if (symbol && !*hook->definition) {
            *hook->definition = (any_function *)loaded_address(plan.module, symbol);
            if (hook->function)
                plan_add(hook->name, symbol, (uintptr_t)hook->function);
        }
    }
}

/* Whether the exported hook of this name passes its calls on to the module. */
static bool comes_next(const char *name)
{
    return loaded_function(plan.module, name) &&
           span_holds(plan.module->span, (uintptr_t)dlsym(RTLD_NEXT, name));
}

static void plan_exported_name(const char *name)
{
    plan_add(name, loaded_function(plan.module, name),
             loaded_address(&recorder, loaded_function(&recorder, name)));
}

static void plan_exported(const char *const *names, size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (comes_next(names[i]))
            plan_exported_name(names[i]);
}

/* gperftools wraps these, but never calls the C library's by the same name. */
static void plan_mapping_functions(void)
{
    for (size_t i = 0; i < AK_COUNT(mapping_names); i++) {
        const char *name = mapping_names[i];

        if (comes_next(name) || (has_gperftools && loaded_function(plan.module, name) &&
                                 next_is_in_allocator((uintptr_t)dlsym(RTLD_NEXT, name))))
            plan_exported_name(name);
    }
}

/* If another library wraps one of these, its call to the C library must not lead back to it. */
static void plan_process_functions(void)
{
    unsigned before = plan.count;

    plan_exported(process_names, AK_COUNT(process_names));
    if (plan.count - before < AK_COUNT(process_names))
        plan.count = before;
}

static uintptr_t planned_target(const char *name, uintptr_t target)
{
    if (span_holds(plan.module->span, target))
        for (unsigned i = 0; i < plan.count; i++)
            if (plan.list[i].definition == target && !strcmp(plan.list[i].name, name))
                return plan.list[i].hook;
    return target;
}

/* A module's calls to itself are parts of other calls, so they need no hook. Those that the loader
 * would bind later are bound now, to what it would have found. */
static uintptr_t own_target(const char *name, uintptr_t target)
{
    if (span_holds(plan.module->span, target))
        for (unsigned i = 0; i < plan.count; i++)
            if (plan.list[i].definition != target && !strcmp(plan.list[i].name, name) &&
                (uintptr_t)dlsym(RTLD_DEFAULT, name) == plan.list[i].definition)
                return plan.list[i].definition;
    return target;
}

static void rebind_module(const struct loaded *module, void *unused)
{
    (void)unused;
    if (module->dynamic != plan.module->dynamic && module->dynamic != recorder.dynamic &&
        !relocations_rebind(module, planned_target))
        unseen_note(UNSEEN_PROTECTED, module->span.start);
}

static void carry_out_plan(void)
{
    const struct loaded *module = plan.module;

    relocations_rebind(module, own_target);
    if (!loaded_set_writable(module, module->symbols, true)) {
        unseen_note(UNSEEN_PROTECTED, module->span.start);
        return;
    }
    for (unsigned i = 0; i < plan.count; i++)
        plan.list[i].symbol->st_value = plan.list[i].hook - module->bias;
    loaded_set_writable(module, module->symbols, false);
    loaded_each(rebind_module, NULL);
}

/* What comes before this library is the program, whose calls to itself no table leads. */
static void redirect_module(const struct loaded *module, void *unused)
{
    (void)unused;
    if (span_holds(next.recorder, (uintptr_t)module->dynamic)) {
        recorder = *module;
        return;
    }
    if (!recorder.dynamic)
        return;
    plan.module = module;
    plan.count = 0;
    plan_hooks(spawn_hooks);
    if (span_holds(module->span, (uintptr_t)gnu_get_libc_version())) {
        const ElfW(Sym) *clock = loaded_function(module, "clock_gettime");

        /* A library that fakes the time would allocate, and may hold the clock still. */
        if (clock)
            next.clock_gettime = (__typeof__(next.clock_gettime))loaded_address(module, clock);
        plan_hooks(libc_hooks);
        plan_process_functions();
        plan_mapping_functions();
        plan_exported(other_names, AK_COUNT(other_names));
    } else if (loaded_function(module, "malloc") && next_add_allocator(module->span)) {
        has_gperftools |= loaded_function(module, "tc_malloc") != NULL;
        plan_hooks(allocator_hooks);
        if (!comes_next("malloc"))
            plan_hooks(spare_hooks);
        plan_exported(heap_names, AK_COUNT(heap_names));
        plan_exported(operator_names, OPERATORS);
    }
    if (plan.count)
        carry_out_plan();
}

void redirect_start(void)
{
    struct critical_section section;

    if (is_started || !session.control)
        return;
    is_started = true;
    section = critical_section_enter();
    loaded_each(redirect_module, NULL);
    unseen_find_allocators();
    critical_section_leave(section);
}

EXPORT void __gmon_start__(void);

/* The start-up code of every module calls this profiling hook, if there is one, once the module is
 * relocated and before its constructors. So it tells of each dlopen, which a hook on dlopen could
 * not do without changing the search path. A program built with -pg has its own. */
void __gmon_start__(void)
{
    if (local.mode == MODE_RECORDER || !environ)
        return;
    process_prepare(CALLER);
    if (is_started)
        unseen_find_allocators();
    else
        redirect_start();
}
