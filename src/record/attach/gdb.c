/* Starts gdb, and talks to it through its machine interface. */
#include "record/attach/gdb.h"

#include "base/bits.h"
#include "base/system.h"
#include "cli/message.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <limits.h>
#include <poll.h>
#include <signal.h>
#include <spawn.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

enum { ANSWER_SECONDS = 30 };

static const char *const settings[] = {
    "set sysroot /dev/null", /* where it finds neither the program nor its libraries */
    "set auto-solib-add off",      "set language c",
    "set print thread-events off", "handle all nostop noprint pass",
    "handle SIGINT SIGTRAP pass",
};

/* gdb's numbers for the registers, in DWARF's order. */
#define REGISTER_NUMBERS "0 3 2 1 4 5 6 7 8 9 10 11 12 13 14 15 16"

static void lose(struct gdb *gdb, const char *why)
{
    gdb->is_lost = true;
    snprintf(gdb->error, sizeof gdb->error, "%s", why);
}

static bool read_more(struct gdb *gdb)
{
    ssize_t count;

    memmove(gdb->buffer, gdb->buffer + gdb->taken, gdb->length -= gdb->taken);
    gdb->taken = 0;
    /* No line that matters is as long as the buffer. */
    if (gdb->length == sizeof gdb->buffer)
        gdb->length = 0;
    if (poll(&(struct pollfd){.fd = gdb->output, .events = POLLIN}, 1, ANSWER_SECONDS * 1000) < 1) {
        lose(gdb, "it does not answer");
        return false;
    }
    count = read(gdb->output, gdb->buffer + gdb->length, sizeof gdb->buffer - gdb->length);
    if (count < 1) {
        lose(gdb, "it ended early");
        return false;
    }
    gdb->length += (size_t)count;
    return true;
}

static char *read_line(struct gdb *gdb)
{
    char *end, *line;

    while (!(end = memchr(gdb->buffer + gdb->taken, '\n', gdb->length - gdb->taken)))
        if (!read_more(gdb))
            return NULL;
    line = gdb->buffer + gdb->taken;
    gdb->taken = (size_t)(end + 1 - gdb->buffer);
    *end = '\0';
    return line;
}

/* The message is the answer's first quoted text. */
static void keep_error(struct gdb *gdb, const char *answer)
{
    size_t length = 0;

    answer += strcspn(answer, "\"");
    for (answer += *answer != '\0'; *answer && *answer != '"' && length + 1 < sizeof gdb->error;
         answer++) {
        bool is_escape = *answer == '\\' && answer[1];

        answer += is_escape;
        gdb->error[length++] = (char)(is_escape && *answer == 'n' ? ' ' : *answer);
    }
    gdb->error[length] = '\0';
}

/* An answer is the request's token, and then "^done" or "^error" with details. */
static const char *await_answer(struct gdb *gdb, unsigned token)
{
    for (char *line; !gdb->is_lost && (line = read_line(gdb));) {
        if (strtoul(line, &line, 10) != token || *line != '^')
            continue;
        if (strncmp(line, "^error", strlen("^error")) != 0)
            return line;
        keep_error(gdb, line);
        break;
    }
    return NULL;
}

/* Returns the answer to the first line, or NULL. All lines go in one write, which a pipe takes
 * whole or not at all. */
__attribute__((format(printf, 2, 3))) static const char *ask(struct gdb *gdb, const char *format,
                                                             ...)
{
    char text[PIPE_BUF];
    int length = sprintf(text, "%u", ++gdb->last_token);
    va_list arguments;

    va_start(arguments, format);
    length += vsnprintf(text + length, sizeof text - (size_t)length, format, arguments);
    va_end(arguments);
    if (!gdb->is_lost && !ak_write_fully(gdb->input, text, (size_t)length))
        lose(gdb, "it ended early");
    return await_answer(gdb, gdb->last_token);
}

/* SIGPIPE stays blocked, since gdb must outlive the reader of its output. */
static int spawn(struct gdb *gdb, int input, int output)
{
    char *arguments[] = {"gdb", "-nx", "-q", "--interpreter=mi", NULL};
    posix_spawn_file_actions_t actions;
    posix_spawnattr_t attributes;
    sigset_t blocked;
    int error;

    sigemptyset(&blocked);
    sigaddset(&blocked, SIGPIPE);
    posix_spawnattr_init(&attributes);
    posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSID | POSIX_SPAWN_SETSIGMASK);
    posix_spawnattr_setsigmask(&attributes, &blocked);
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_adddup2(&actions, input, STDIN_FILENO);
    posix_spawn_file_actions_adddup2(&actions, output, STDOUT_FILENO);
    posix_spawn_file_actions_adddup2(&actions, output, STDERR_FILENO);
    posix_spawn_file_actions_addclosefrom_np(&actions, STDERR_FILENO + 1);
    error = posix_spawnp(&gdb->pid, *arguments, &actions, &attributes, arguments, environ);
    posix_spawn_file_actions_destroy(&actions);
    posix_spawnattr_destroy(&attributes);
    return error;
}

/* Returns 0 or an errno. */
static int open_pipes_and_spawn(struct gdb *gdb)
{
    int input[2] = {-1, -1}, output[2] = {-1, -1};
    int error = pipe2(input, O_CLOEXEC) == 0 && pipe2(output, O_CLOEXEC) == 0
                    ? spawn(gdb, input[0], output[1])
                    : errno;

    close(input[0]);
    close(output[1]);
    *gdb = (struct gdb){.pid = error ? 0 : gdb->pid, .input = input[1], .output = output[0]};
    return error;
}

bool gdb_start(struct gdb *gdb)
{
    int error = open_pipes_and_spawn(gdb);
    size_t done = 0;

    while (!error && done < AK_COUNT(settings) &&
           ask(gdb, "-interpreter-exec console \"%s\"\n", settings[done]))
        done++;
    if (done == AK_COUNT(settings))
        return true;
    if (error == ENOENT)
        cli_say("-p needs gdb, which is not in PATH; install it, as with: apt install gdb");
    else
        cli_say("cannot run gdb: %s; see whether gdb -nx works",
                error ? strerror(error) : gdb->error);
    gdb_dismiss(gdb);
    return false;
}

static bool read_values(struct gdb *gdb, const char *request, uint64_t *values, unsigned count)
{
    static const char key[] = "value=\"";
    const char *answer = ask(gdb, "%s\n", request);

    for (unsigned i = 0; answer && i < count; i++) {
        answer = strstr(answer, key);
        if (answer)
            values[i] = strtoull(answer += strlen(key), NULL, 0);
        else
            snprintf(gdb->error, sizeof gdb->error, "it does not show the registers");
    }
    return answer != NULL;
}

bool gdb_stop_thread(struct gdb *gdb, pid_t thread, struct registers *registers)
{
    /* epoll_wait and its like give up at any stop. The repair goes with the request that does the
     * damage, in case there is no later one. Only close has done its work when it says EINTR. */
    return ask(gdb,
               "-target-attach %d\n"
               "-interpreter-exec console \"thread apply all -q -s set var "
               "$orig_rax >= 0 && $orig_rax != %d && $rax == -%d && ($rax = -%d)\"\n",
               thread, SYS_close, EINTR, RESTART_UNLESS_HANDLED) &&
           read_values(gdb, "-data-evaluate-expression $orig_rax",
                       (uint64_t *)&registers->system_call, 1) &&
           read_values(gdb, "-data-list-register-values x " REGISTER_NUMBERS, registers->values,
                       REGISTERS);
}

bool gdb_write(struct gdb *gdb, uint64_t address, const void *bytes, size_t count)
{
    char digits[2 * GDB_MAX_WRITE + 1] = "";

    for (size_t i = 0; i < ak_min(count, GDB_MAX_WRITE); i++)
        sprintf(digits + 2 * i, "%02x", ((const unsigned char *)bytes)[i]);
    return ask(gdb, "-data-write-memory-bytes %#" PRIx64 " %s\n", address, digits);
}

/* Unlike gdb's own jump and call, this leaves the kernel to finish an interrupted system call, and
 * writes no vector register, which gdb 13 cannot do on a processor with AMX. */
bool gdb_set_thread(struct gdb *gdb, uint64_t stack_pointer, uint64_t instruction)
{
    return ask(gdb, "-data-evaluate-expression \"$rsp = %#" PRIx64 ", $rip = %#" PRIx64 "\"\n",
               stack_pointer, instruction);
}

void gdb_release(struct gdb *gdb)
{
    char error[sizeof gdb->error];

    memcpy(error, gdb->error, sizeof error);
    if (ask(gdb, "-target-detach\n") || !gdb->is_lost)
        memcpy(gdb->error, error, sizeof error);
}

/* It is never killed, as that could come between its writes of two registers. */
void gdb_dismiss(struct gdb *gdb)
{
    close(gdb->input);
    close(gdb->output);
}
