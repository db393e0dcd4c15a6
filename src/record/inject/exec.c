/* The hooks on the exec, posix_spawn and pidfd_spawn functions.
 *
 * They carry the recording into the new program whatever environment it is given. The C library's
 * calls among them bypass hooks, so each has its own. */
#include "record/inject/lifecycle.h"
#include "record/inject/next.h"
#include "record/inject/pending_exec.h"
#include "record/inject/plan.h"
#include "record/protocol/environment.h"

#include <alloca.h>
#include <stdarg.h>

struct launch {
    enum { BY_PATH, BY_SEARCH, BY_DESCRIPTOR, BY_PATH_AT, SPAWN_BY_PATH, SPAWN_BY_SEARCH } way;
    const char *path;
    char *const *arguments;
    int fd, flags;
    pid_t *child;
    const posix_spawn_file_actions_t *actions;
    const posix_spawnattr_t *attributes;
    spawn_function *pidfd_spawn; /* if set, it does the spawn, and `child` gets a pidfd */
};

/* glibc has these from 2.39 on. */
static any_function *next_pidfd_spawn, *next_pidfd_spawnp, *next_pidfd_getpid;

static bool is_spawn(const struct launch *launch)
{
    return launch->way == SPAWN_BY_PATH || launch->way == SPAWN_BY_SEARCH;
}

/* A library that stands in for a newer glibc may build this on the other hooked functions. */
static int call_pidfd_spawn(const struct launch *launch, char *const variables[])
{
    int result;

    local.is_spawning = true;
    result = launch->pidfd_spawn(launch->child, launch->path, launch->actions, launch->attributes,
                                 launch->arguments, variables);
    local.is_spawning = false;
    return result;
}

/* 0 if it is not known. pidfd_getpid reads /proc, which a seccomp filter may not allow. */
static pid_t spawned_pid(const struct launch *launch)
{
    int error = errno;
    pid_t pid = launch->child ? *launch->child : -1;

    if (launch->pidfd_spawn)
        pid = pid >= 0 && next_pidfd_getpid && !forbidden_needs
                  ? ((pid_t(*)(int))next_pidfd_getpid)(pid)
                  : 0;
    errno = error;
    return pid > 0 ? process_pid_for_collector(pid) : 0;
}

static int call_next(const struct launch *launch, char *const variables[])
{
    if (launch->pidfd_spawn)
        return call_pidfd_spawn(launch, variables);
    switch (launch->way) {
    case BY_PATH:
        return next.execve(launch->path, launch->arguments, variables);
    case BY_SEARCH:
        return next.execvpe(launch->path, launch->arguments, variables);
    case BY_DESCRIPTOR:
        return next.fexecve(launch->fd, launch->arguments, variables);
    case BY_PATH_AT:
        return next.execveat(launch->fd, launch->path, launch->arguments, variables, launch->flags);
    default:
        return (launch->way == SPAWN_BY_PATH ? next.posix_spawn : next.posix_spawnp)(
            launch->child, launch->path, launch->actions, launch->attributes, launch->arguments,
            variables);
    }
}

static const char *program_name(const struct launch *launch)
{
    if (launch->path && *launch->path)
        return launch->path;
    return launch->arguments && launch->arguments[0] ? launch->arguments[0] : "a program";
}

static bool is_wanted(const struct launch *launch, struct control *control)
{
    return collector_is_present(control) &&
           (control->follows_children ||
            (!is_spawn(launch) && process_pid_for_collector(process_pid()) == control->first_pid));
}

static int launch_recorded(const struct launch *launch, char *const variables[], void *room)
{
    struct control *control = session.control;
    struct session_name name = {session.control_id, session.nonce, EXEC_SLOT_FREE, forbidden_needs};
    bool wanted = is_wanted(launch, control);
    int result;

    if (wanted)
        name.exec_serial =
            pending_exec_add(control, program_name(launch),
                             is_spawn(launch) ? 0 : process_pid_for_collector(process_pid()));
    wanted = wanted && process_can_pass_on();
    result = call_next(launch,
                       environment_copy(room, variables, session.library, wanted ? &name : NULL));
    if (result == 0 && is_spawn(launch))
        pending_exec_set_pid(control, name.exec_serial, spawned_pid(launch));
    else
        pending_exec_remove(control, name.exec_serial);
    return result;
}

static int run(struct launch launch, char *const variables[])
{
    struct control *control;
    pid_t child;
    int result;

    process_prepare(0);
    if (local.is_spawning)
        return call_next(&launch, variables);
    control = session.control;
    if (!launch.child && !launch.pidfd_spawn)
        launch.child = &child;
    if (!is_spawn(&launch))
        process_report_ending(AK_ENDED_EXEC, 0);
    if (control && !process_finds_foreign(variables))
        result = launch_recorded(&launch, variables,
                                 alloca(environment_copy_bytes(variables, session.library)));
    else
        result = call_next(&launch, variables);
    if (!is_spawn(&launch))
        process_report_ending(AK_ENDED_UNKNOWN, 0);
    return result;
}

/* For the execl functions. With `has_variables`, the environment follows the list's NULL. */
static int run_list(struct launch launch, const char *first, va_list rest, bool has_variables)
{
    size_t count = 0;
    char **arguments;
    va_list counted;

    va_copy(counted, rest);
    for (const char *argument = first; argument; argument = va_arg(counted, char *))
        count++;
    va_end(counted);
    launch.arguments = arguments = alloca((count + 1) * sizeof *arguments);
    arguments[0] = (char *)first;
    for (size_t i = 1; i <= count; i++)
        arguments[i] = va_arg(rest, char *);
    return run(launch, has_variables ? va_arg(rest, char **) : environ);
}

EXPORT int execve(const char *path, char *const arguments[], char *const variables[])
{
    return run((struct launch){.way = BY_PATH, .path = path, .arguments = arguments}, variables);
}

EXPORT int execv(const char *path, char *const arguments[])
{
    return run((struct launch){.way = BY_PATH, .path = path, .arguments = arguments}, environ);
}

EXPORT int execvpe(const char *file, char *const arguments[], char *const variables[])
{
    return run((struct launch){.way = BY_SEARCH, .path = file, .arguments = arguments}, variables);
}

EXPORT int execvp(const char *file, char *const arguments[])
{
    return run((struct launch){.way = BY_SEARCH, .path = file, .arguments = arguments}, environ);
}

EXPORT int fexecve(int fd, char *const arguments[], char *const variables[])
{
    return run((struct launch){.way = BY_DESCRIPTOR, .arguments = arguments, .fd = fd}, variables);
}

EXPORT int execveat(int fd, const char *path, char *const arguments[], char *const variables[],
                    int flags)
{
    struct launch launch = {
        .way = BY_PATH_AT, .path = path, .arguments = arguments, .fd = fd, .flags = flags};

    return run(launch, variables);
}

#define DEFINE_LIST_FORM(name, how, has_variables)                                                 \
    EXPORT int name(const char *path, const char *first, ...)                                      \
    {                                                                                              \
        va_list rest;                                                                              \
        int result;                                                                                \
                                                                                                   \
        va_start(rest, first);                                                                     \
        result =                                                                                   \
            run_list((struct launch){.way = (how), .path = path}, first, rest, has_variables);     \
        va_end(rest);                                                                              \
        return result;                                                                             \
    }

DEFINE_LIST_FORM(execl, BY_PATH, false)
DEFINE_LIST_FORM(execle, BY_PATH, true)
DEFINE_LIST_FORM(execlp, BY_SEARCH, false)

EXPORT int posix_spawn(pid_t *child, const char *path, const posix_spawn_file_actions_t *actions,
                       const posix_spawnattr_t *attributes, char *const arguments[],
                       char *const variables[])
{
    return run(
        (struct launch){SPAWN_BY_PATH, path, arguments, -1, 0, child, actions, attributes, NULL},
        variables);
}

EXPORT int posix_spawnp(pid_t *child, const char *file, const posix_spawn_file_actions_t *actions,
                        const posix_spawnattr_t *attributes, char *const arguments[],
                        char *const variables[])
{
    return run(
        (struct launch){SPAWN_BY_SEARCH, file, arguments, -1, 0, child, actions, attributes, NULL},
        variables);
}

#define DEFINE_PIDFD_FORM(name, how)                                                               \
    static int hook_##name(                                                                        \
        int *pidfd, const char *path, const posix_spawn_file_actions_t *actions,                   \
        const posix_spawnattr_t *attributes, char *const arguments[], char *const variables[])     \
    {                                                                                              \
        return run((struct launch){how, path, arguments, -1, 0, pidfd, actions, attributes,        \
                                   (spawn_function *)next_##name},                                 \
                   variables);                                                                     \
    }

DEFINE_PIDFD_FORM(pidfd_spawn, SPAWN_BY_PATH)
DEFINE_PIDFD_FORM(pidfd_spawnp, SPAWN_BY_SEARCH)

const struct hook spawn_hooks[] = {
    {"pidfd_spawn", (any_function *)hook_pidfd_spawn, &next_pidfd_spawn},
    {"pidfd_spawnp", (any_function *)hook_pidfd_spawnp, &next_pidfd_spawnp},
    {"pidfd_getpid", NULL, &next_pidfd_getpid},
    {0}};
