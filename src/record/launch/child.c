#include "record/launch/child.h"

#include "base/system.h"
#include "cli/message.h"
#include "record/environment.h"
#include "record/options.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/wait.h>

void child_prepare(struct child *child)
{
    const struct sigaction by_default = {.sa_handler = SIG_DFL};
    sigset_t all;

    *child = (struct child){0};
    sigfillset(&all);
    sigprocmask(SIG_BLOCK, &all, &child->mask);
    /* While SIGCHLD is ignored, an exit status is thrown away. */
    sigaction(SIGCHLD, &by_default, &child->on_child);
}

static _Noreturn void become_program(const struct child *child, char **command, char **variables,
                                     int report)
{
    int error;

    sigaction(SIGCHLD, &child->on_child, NULL);
    sigprocmask(SIG_SETMASK, &child->mask, NULL);
    execvpe(command[0], command, variables);
    error = errno;
    ak_write_fully(report, &error, sizeof error);
    _exit(EXIT_CANNOT_RUN);
}

/* Returns 0, the errno of a failed exec, or -1 with errno if it did not get that far. */
static int fork_and_exec(struct child *child, char **command, char **variables,
                         struct control *control)
{
    int report[2], error = 0;

    if (pipe2(report, O_CLOEXEC) != 0)
        return -1;
    child->pid = fork();
    if (child->pid == 0) {
        control->first_pid = getpid();
        become_program(child, command, variables, report[1]);
    }
    close(report[1]);
    if (child->pid < 0)
        error = -1;
    else if (ak_read_fully(report[0], &error, sizeof error) > 0)
        waitpid(child->pid, NULL, 0);
    close(report[0]);
    return error;
}

static int explain_failure(const char *program, int error)
{
    if (error < 0) {
        cli_say("cannot start a process for %s: %s", program, strerror(errno));
        return EXIT_RECORDER_FAILED;
    }
    if (error == ENOENT && !strchr(program, '/') && access(program, X_OK) == 0)
        cli_say("cannot find %s in PATH; for the one in this folder, write ./%s", program, program);
    else
        cli_say("cannot run %s: %s", program, strerror(error));
    return error == ENOENT ? EXIT_NOT_FOUND : EXIT_CANNOT_RUN;
}

/* A reader sees the end of a pipe only when all have closed it. And each image costs descriptors.
 */
static void make_way_for_program(void)
{
    int null = open("/dev/null", O_RDWR | O_CLOEXEC);
    struct rlimit files;

    if (null >= 0) {
        dup2(null, STDIN_FILENO);
        dup2(null, STDOUT_FILENO);
        close(null);
    }
    if (getrlimit(RLIMIT_NOFILE, &files) == 0) {
        files.rlim_cur = files.rlim_max;
        setrlimit(RLIMIT_NOFILE, &files);
    }
}

int child_start(struct child *child, char **command, struct control *control, int control_id)
{
    struct session_name name = {control_id, control->nonce, NOTE_FREE};
    void *room = malloc(environment_copy_bytes(environ, control->library));
    int error = -1;

    if (room)
        error = fork_and_exec(child, command,
                              environment_copy(room, environ, control->library, &name), control);
    free(room);
    if (error)
        return explain_failure(command[0], error);
    make_way_for_program();
    return 0;
}

static bool is_job_control_stop(int signal)
{
    return signal == SIGTSTP || signal == SIGTTIN || signal == SIGTTOU;
}

/* The shell watches allocrec, so it must see the stop there. */
static void stop_with(int signal)
{
    sigset_t only;

    sigemptyset(&only);
    sigaddset(&only, signal);
    raise(signal);
    sigprocmask(SIG_UNBLOCK, &only, NULL);
    sigprocmask(SIG_BLOCK, &only, NULL);
}

/* SIGSTOP is not mirrored: whoever sent it to the program alone will continue only the program. */
static void follow_changes(struct child *child)
{
    struct rusage usage;
    int status;

    while (!child->has_ended &&
           wait4(child->pid, &status, WNOHANG | WUNTRACED | WCONTINUED, &usage) > 0) {
        child->is_stopped = WIFSTOPPED(status);
        if (child->is_stopped && is_job_control_stop(WSTOPSIG(status)))
            stop_with(WSTOPSIG(status));
        if (WIFEXITED(status) || WIFSIGNALED(status)) {
            child->has_ended = true;
            child->wait_status = status;
            child->peak_rss_bytes = (uint64_t)usage.ru_maxrss * 1024;
        }
    }
}

static bool is_meant_for_program(const struct child *child, const siginfo_t *signal)
{
    bool is_from_process = signal->si_code <= 0;

    if (signal->si_signo == SIGCONT)
        return child->is_stopped;
    /* A hang-up goes to the leader of the session alone. */
    if (!is_from_process)
        return signal->si_signo == SIGHUP && getsid(0) == getpid();
    /* allocrec's own are from failed writes, and the program's were sent to its whole group. */
    return signal->si_pid != getpid() && signal->si_pid != child->pid;
}

static void act_after_end(struct child *child, int signal)
{
    if (signal == SIGINT || signal == SIGTERM || signal == SIGHUP || signal == SIGQUIT)
        child->was_interrupted = true;
    else if (signal == SIGTSTP)
        stop_with(signal);
}

void child_poll(struct child *child)
{
    const struct timespec no_wait = {0};
    siginfo_t signal;
    sigset_t all;

    sigfillset(&all);
    while (sigtimedwait(&all, &signal, &no_wait) > 0) {
        if (signal.si_signo == SIGCHLD || signal.si_signo == SIGCONT)
            follow_changes(child);
        if (child->has_ended)
            act_after_end(child, signal.si_signo);
        else if (is_meant_for_program(child, &signal))
            kill(child->pid, signal.si_signo);
    }
}

int child_exit_status(const struct child *child)
{
    int status = child->wait_status;

    return WIFSIGNALED(status) ? 128 + WTERMSIG(status) : WEXITSTATUS(status);
}
