/* Chooses the functions that are redirected, and the hook for each. */
#include "record/inject/plan.h"

#include "record/inject/next.h"
#include "record/inject/next_operators.h"

#include <gnu/libc-version.h>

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

/* These need no redirecting where LD_PRELOAD leads to them. */
static const char *const attach_names[] = {"prctl", "pipe2", "sigprocmask"};

struct plan plan;

static struct loaded recorder;
static bool has_gperftools;

struct progress {
    bool is_running;
    enum { BEFORE, AMONG, PAST } place; /* as to the modules that the hooks hide */
};

/* The module that is being planned for. It is kept only if it gets a redirect. */
static struct loaded *current(void)
{
    return &plan.modules[plan.module_count];
}

/* A symbol gets the first hook that asks for it. */
static void plan_add(const char *name, Elf64_Sym *symbol, uintptr_t hook, bool is_exported)
{
    for (unsigned i = 0; i < plan.count; i++)
        if (plan.list[i].symbol == symbol)
            return;
    if (plan.count < MAX_REDIRECTS)
        plan.list[plan.count++] = (struct redirect){
            name, current(), symbol, loaded_address(current(), symbol), hook, is_exported};
}

/* A hook serves the first definition of its name. */
static void plan_hooks(const struct hook *hooks)
{
    for (const struct hook *hook = hooks; hook->name; hook++) {
        Elf64_Sym *symbol = loaded_function(current(), hook->name);

        if (symbol && !*hook->definition) {
            *hook->definition = (any_function *)loaded_address(current(), symbol);
            if (hook->function)
                plan_add(hook->name, symbol, (uintptr_t)hook->function, false);
        }
    }
}

/* Whether the exported hook of this name passes its calls on to the module. */
static bool comes_next(const char *name)
{
    const Elf64_Sym *symbol = loaded_function(current(), name);
    struct loaded first;

    return symbol && loaded_find(name, next_boundary(), &first) == symbol;
}

static bool goes_to_allocator(const char *name)
{
    struct loaded first;

    return loaded_find(name, next_boundary(), &first) && next_is_in_allocator(first.span.start);
}

static void plan_exported_name(const char *name)
{
    const Elf64_Sym *hook = loaded_function(&recorder, name);

    if (hook)
        plan_add(name, loaded_function(current(), name), loaded_address(&recorder, hook), true);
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

        if (comes_next(name) ||
            (has_gperftools && loaded_function(current(), name) && goes_to_allocator(name)))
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

/* What LD_PRELOAD would have done. */
static void plan_interposing(void)
{
    plan_exported(heap_names, AK_COUNT(heap_names));
    plan_exported(mapping_names, AK_COUNT(mapping_names));
    plan_exported(other_names, AK_COUNT(other_names));
    plan_exported(attach_names, AK_COUNT(attach_names));
}

static void plan_libc(void)
{
    const Elf64_Sym *clock = loaded_function(current(), "clock_gettime");

    /* A library that fakes the time would allocate, and may hold the clock still. */
    if (clock)
        next.clock_gettime = (__typeof__(next.clock_gettime))loaded_address(current(), clock);
    plan_hooks(libc_hooks);
    plan_process_functions();
    plan_mapping_functions();
    plan_exported(other_names, AK_COUNT(other_names));
}

static void plan_allocator(void)
{
    has_gperftools |= loaded_function(current(), "tc_malloc") != NULL;
    plan_hooks(allocator_hooks);
    if (!comes_next("malloc"))
        plan_hooks(spare_hooks);
    plan_exported(heap_names, AK_COUNT(heap_names));
    plan_exported(operator_names, OPERATORS);
}

/* No table leads the program's calls to itself, so it is passed over. */
static void plan_module(const struct loaded *module, void *state)
{
    struct progress *progress = state;
    bool is_libc = span_holds(module->span, (uintptr_t)gnu_get_libc_version());
    unsigned before = plan.count;

    if (progress->place != AMONG || plan.module_count == MAX_PLANNED_MODULES) {
        if (span_holds(module->span, next_boundary()))
            progress->place = AMONG;
        return;
    }
    *current() = *module;
    if (!next.is_preloaded)
        plan_interposing();
    plan_hooks(spawn_hooks);
    if (is_libc)
        plan_libc();
    else if (loaded_function(module, "malloc") && next_add_allocator(module->span))
        plan_allocator();
    plan.module_count += plan.count > before;
    if (is_libc && progress->is_running)
        progress->place = PAST;
}

static void find_recorder(const struct loaded *module, void *unused)
{
    (void)unused;
    if (span_holds(next.recorder, (uintptr_t)module->dynamic))
        recorder = *module;
}

void plan_make(bool is_running)
{
    if (recorder.dynamic)
        return;
    loaded_each(find_recorder, NULL);
    loaded_each(plan_module, &(struct progress){is_running, BEFORE});
}
