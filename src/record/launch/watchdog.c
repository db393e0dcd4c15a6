/* The watchdog process, and allocrec's requests to it. */
#include "record/launch/watchdog.h"

#include "base/system.h"
#include "cli/message.h"
#include "record/launch/proc.h"

#include <errno.h>
#include <poll.h>
#include <signal.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

enum { LOOK_MS = 100, ANSWER_MS = 2000 };

struct request {
    int signal;    /* to ask about, or 0 */
    pid_t program; /* to wake with, or 0 */
    int is_done;   /* the files are complete */
};

/* Whoever signals allocrec by name must not hit this process too, or the signal would seem to have
 * gone to the group. */
static void change_name(char **command)
{
    char *start = program_invocation_name;

    while (*command)
        command++;
    memset(start, 0, (size_t)(strchr(command[-1], '\0') - start));
    prctl(PR_SET_NAME, "rec-watchdog");
}

static bool is_readable_within(int fd, int milliseconds)
{
    return poll(&(struct pollfd){.fd = fd, .events = POLLIN}, 1, milliseconds) > 0;
}

static bool take_signal(int signal)
{
    sigset_t only;

    sigemptyset(&only);
    sigaddset(&only, signal);
    return sigtimedwait(&only, NULL, &(struct timespec){0}) == signal;
}

/* Returns when allocrec is gone, with whether it had completed its files. */
static bool serve(int channel, pid_t collector)
{
    struct request request;
    bool is_done = false;

    while (ak_read_fully(channel, &request, sizeof request) == sizeof request) {
        is_done |= request.is_done;
        if (request.signal) {
            bool is_shared = take_signal(request.signal);

            ak_write_fully(channel, &is_shared, sizeof is_shared);
        }
        while (request.program && !is_readable_within(channel, LOOK_MS))
            if (!proc_is_stopped(proc_find(request.program)))
                kill(collector, SIGCONT);
    }
    return is_done;
}

static _Noreturn void watch(int channel, const char *trace_path, char **command)
{
    change_name(command);
    dup2(channel, STDIN_FILENO);
    close(STDOUT_FILENO);
    closefrom(STDERR_FILENO + 1);
    if (!serve(STDIN_FILENO, getppid()))
        cli_say("the collector was killed, so %s stops short; the program runs on unrecorded",
                trace_path);
    _exit(0);
}

struct watchdog watchdog_start(const char *trace_path, char **command)
{
    struct watchdog watchdog = {.pid = -1, .channel = -1};
    int ends[2];

    if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends) != 0)
        return watchdog;
    watchdog.pid = fork();
    if (watchdog.pid == 0)
        watch(ends[0], trace_path, command);
    close(ends[0]);
    watchdog.channel = ends[1];
    return watchdog;
}

static bool send_request(struct watchdog watchdog, struct request request)
{
    return send(watchdog.channel, &request, sizeof request, MSG_NOSIGNAL) == sizeof request;
}

bool watchdog_shares_signal(struct watchdog watchdog, int signal)
{
    bool is_shared;

    /* Discard late answers to earlier requests. */
    while (recv(watchdog.channel, &is_shared, sizeof is_shared, MSG_DONTWAIT) > 0)
        continue;
    return send_request(watchdog, (struct request){.signal = signal}) &&
           is_readable_within(watchdog.channel, ANSWER_MS) &&
           recv(watchdog.channel, &is_shared, sizeof is_shared, 0) > 0 && is_shared;
}

void watchdog_wake_with(struct watchdog watchdog, pid_t program)
{
    send_request(watchdog, (struct request){.program = program});
}

void watchdog_note_done(struct watchdog watchdog)
{
    send_request(watchdog, (struct request){.is_done = true});
}

void watchdog_dismiss(struct watchdog watchdog)
{
    if (watchdog.pid > 0) {
        kill(watchdog.pid, SIGKILL);
        waitpid(watchdog.pid, NULL, 0);
    }
    if (watchdog.channel >= 0)
        close(watchdog.channel);
}
