/* Starts a worker process, takes turns with it, and notices when it hangs or dies. */
#include "pass/process.h"

#include "base/system.h"

#include <envz.h>
#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <spawn.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

enum { POLL_MS = 50, MAX_WORDS = 64 };

#define PRELOAD "LD_PRELOAD="

/* Moves a descriptor above those that the worker is to get, so that no dup2 overwrites it. */
static int move_up(int fd)
{
    int moved = fd < 0 ? -1 : fcntl(fd, F_DUPFD_CLOEXEC, AK_PRELOAD_FD + 1);
    int saved = errno;

    if (fd >= 0)
        close(fd);
    errno = saved;
    return moved;
}

/* The list points into `all`, and the caller frees both. NULL if memory ran out. */
static char **make_environment(const struct ak_allocator *allocator,
                               const struct ak_start_info *start, const char *preload_setting,
                               struct ak_settings *all)
{
    const struct ak_settings *own = &allocator->settings;
    char **list;

    if (!ak_settings_of_recording(start, all, NULL) ||
        !ak_settings_inherit(all, !allocator->is_as_recorded) ||
        envz_merge(&all->items, &all->bytes, own->items, own->bytes, true) != 0 ||
        (preload_setting && argz_add(&all->items, &all->bytes, preload_setting) != 0))
        return NULL;
    list = calloc(argz_count(all->items, all->bytes) + 1, sizeof *list);
    if (list)
        argz_extract(all->items, all->bytes, list);
    return list;
}

/* LD_PRELOAD has no quoting, so an awkward path is reached through a descriptor. */
static void add_preload(posix_spawn_file_actions_t *actions, const char *path, char *setting,
                        size_t size)
{
    if (strpbrk(path, " :$")) {
        posix_spawn_file_actions_addopen(actions, AK_PRELOAD_FD, path, O_RDONLY, 0);
        snprintf(setting, size, PRELOAD "/proc/self/fd/%d", AK_PRELOAD_FD);
    } else {
        snprintf(setting, size, PRELOAD "%s", path);
    }
}

/* What an allocator prints must not land among the results. */
static void add_streams(posix_spawn_file_actions_t *actions, const struct ak_launch *launch)
{
    int dumps = launch->dumps_to_stderr ? STDERR_FILENO : STDOUT_FILENO;

    if (fcntl(dumps, F_GETFD) == 0)
        posix_spawn_file_actions_adddup2(actions, dumps, AK_DUMP_FD);
    if (launch->debugger)
        return;
    if (launch->quiet || fcntl(STDERR_FILENO, F_GETFD) != 0)
        posix_spawn_file_actions_addopen(actions, STDERR_FILENO, "/dev/null", O_WRONLY, 0);
    posix_spawn_file_actions_adddup2(actions, STDERR_FILENO, STDOUT_FILENO);
}

/* Returns an errno value. A debugger itself must not get the library: it finds the setting in the
 * variable ALLOCKIT_LD_PRELOAD, and passes it on. */
static int spawn(struct ak_process *process, const struct ak_launch *launch,
                 const struct ak_allocator *allocator, const struct ak_start_info *start,
                 int memory, int socket)
{
    const char *preload = allocator->preload;
    struct ak_settings variables = {0};
    char setting[PATH_MAX + 64] = "ALLOCKIT_", *words[MAX_WORDS] = {0}, **environment;
    size_t prefix = launch->debugger ? strlen(setting) : 0, count = 0;
    posix_spawn_file_actions_t actions;
    int failure = posix_spawn_file_actions_init(&actions);

    if (failure)
        return failure;
    for (; launch->debugger && launch->debugger[count] && count < MAX_WORDS - 2; count++)
        words[count] = launch->debugger[count];
    words[count] = allocator->worker ? allocator->worker : (char *)launch->worker;
    posix_spawn_file_actions_adddup2(&actions, memory, AK_EXCHANGE_FD);
    posix_spawn_file_actions_adddup2(&actions, socket, AK_TURN_FD);
    add_streams(&actions, launch);
    if (preload)
        add_preload(&actions, preload, setting + prefix, sizeof setting - prefix);
    environment = make_environment(allocator, start, preload ? setting : NULL, &variables);
    failure = environment ? posix_spawnp(&process->pid, *words, &actions, NULL, words, environment)
                          : ENOMEM;
    free(environment);
    free(variables.items);
    posix_spawn_file_actions_destroy(&actions);
    return failure;
}

static struct ak_exchange *map_exchange(int memory, size_t bytes)
{
    void *exchange;

    if (memory < 0 || ftruncate(memory, (off_t)bytes) != 0)
        return NULL;
    exchange = mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_SHARED, memory, 0);
    return exchange == MAP_FAILED ? NULL : exchange;
}

bool ak_process_start(struct ak_process *process, const struct ak_launch *launch,
                      const struct ak_allocator *allocator, const struct ak_start_info *start,
                      size_t bytes, struct ak_error *error)
{
    int memory = move_up(memfd_create("allockit-pass", MFD_CLOEXEC)), sockets[2] = {-1, -1};
    int failure;

    *process = (struct ak_process){.bytes = bytes, .socket = -1};
    process->exchange = map_exchange(memory, process->bytes);
    if (process->exchange && socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, sockets) == 0) {
        process->socket = move_up(sockets[0]);
        sockets[1] = move_up(sockets[1]);
    }
    failure = process->socket < 0 || sockets[1] < 0
                  ? errno
                  : spawn(process, launch, allocator, start, memory, sockets[1]);
    close(sockets[1]);
    close(memory);
    if (!failure)
        return true;
    close(process->socket);
    ak_process_release(process);
    return ak_fail(error, "cannot start %s to replay it: %s%s",
                   launch->debugger ? *launch->debugger : "a process", strerror(failure),
                   allocator->worker && failure == ENOEXEC ? "; this kernel runs no 32-bit code"
                                                           : "");
}

static uint64_t progress_of(const struct ak_exchange *exchange)
{
    uint64_t progress = exchange->heartbeat;

    for (size_t i = 0; i < AK_PROGRESS_LANES; i++)
        progress = progress * AK_HASH_FACTOR + exchange->lanes[i].op;
    return progress;
}

/* It counts its own waits and not the clock, so that time spent suspended is not a hang. */
static bool answers_in_time(const struct ak_process *process, uint64_t timeout_ms)
{
    struct pollfd socket = {.fd = process->socket, .events = POLLIN};
    uint64_t progress = progress_of(process->exchange);

    for (uint64_t still_ms = 0; still_ms < timeout_ms;) {
        uint64_t before = progress;

        if (poll(&socket, 1, POLL_MS) > 0)
            return true;
        progress = progress_of(process->exchange);
        still_ms = progress == before ? still_ms + POLL_MS : 0;
    }
    return !timeout_ms;
}

bool ak_process_take_turns(struct ak_process *process, uint64_t timeout_ms)
{
    char turn = 0;

    if (send(process->socket, &turn, 1, MSG_NOSIGNAL) == 1) {
        process->has_hung = !answers_in_time(process, timeout_ms);
        if (!process->has_hung && ak_read_fully(process->socket, &turn, 1) == 1)
            return true;
    }
    process->is_gone = true;
    return false;
}

void ak_process_stop(struct ak_process *process)
{
    if (process->has_hung)
        kill(process->pid, SIGKILL);
    close(process->socket);
    while (waitpid(process->pid, &process->status, 0) < 0 && errno == EINTR)
        continue;
}

void ak_process_release(struct ak_process *process)
{
    ak_unmap(process->exchange, process->bytes);
}
