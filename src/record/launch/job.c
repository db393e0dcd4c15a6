/* Job control: passes signals, stops and the terminal between allocrec and the program. */
#include "record/launch/job.h"

#include <fcntl.h>
#include <poll.h>
#include <sys/resource.h>
#include <sys/signalfd.h>
#include <sys/wait.h>

static void take_default_action(int signal)
{
    sigset_t only;

    sigemptyset(&only);
    sigaddset(&only, signal);
    sigaction(signal, &(struct sigaction){.sa_handler = SIG_DFL}, NULL);
    raise(signal);
    sigprocmask(SIG_UNBLOCK, &only, NULL);
    sigprocmask(SIG_BLOCK, &only, NULL);
}

/* A program that makes itself the leader of a group, as timeout does, leaves the job only because
 * allocrec has its place as the job's leader. */
static bool has_own_group(const struct child *child)
{
    return getpgrp() == getpid() && getpgid(child->pid) == child->pid;
}

static bool move_terminal(pid_t from, pid_t to)
{
    int terminal = open("/dev/tty", O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    bool moved;

    if (terminal < 0)
        return false;
    moved = tcgetpgrp(terminal) == from && tcsetpgrp(terminal, to) == 0;
    close(terminal);
    return moved;
}

/* Whoever in the group has used the terminal already was stopped for it. */
static bool lend_terminal(struct child *child)
{
    if (!has_own_group(child) || !move_terminal(getpgrp(), child->pid))
        return false;
    child->was_lent_terminal = true;
    kill(-child->pid, SIGCONT);
    return true;
}

/* The shell watches allocrec, so it must see the stop there. */
static void stop_with_program(struct child *child, int signal)
{
    child->was_told_to_stop = child->was_lent_terminal = false;
    watchdog_wake_with(child->watchdog, child->pid);
    take_default_action(signal);
    watchdog_wake_with(child->watchdog, 0);
}

/* A SIGSTOP is mirrored only as the program's answer to Ctrl-Z. Any other is no matter for the
 * shell, and the program's children still need the collector. */
static void follow_stop(struct child *child, int signal)
{
    bool wants_terminal = signal == SIGTTIN || signal == SIGTTOU;

    if (wants_terminal && lend_terminal(child))
        return;
    if (signal != SIGSTOP || child->was_told_to_stop)
        stop_with_program(child, signal);
}

static void follow_changes(struct child *child)
{
    struct rusage usage;
    int status;

    while (!child->has_ended &&
           wait4(child->pid, &status, WNOHANG | WUNTRACED | WCONTINUED, &usage) > 0) {
        child->is_stopped = WIFSTOPPED(status);
        if (child->is_stopped)
            follow_stop(child, WSTOPSIG(status));
        if (WIFEXITED(status) || WIFSIGNALED(status)) {
            child->has_ended = true;
            child->wait_status = status;
            child->peak_rss_bytes = (uint64_t)usage.ru_maxrss * 1024;
            if (child->was_lent_terminal)
                move_terminal(child->pid, getpgrp());
        }
    }
}

static bool is_from_terminal(const siginfo_t *signal)
{
    int number = signal->si_signo;

    return signal->si_code == SI_KERNEL &&
           (number == SIGINT || number == SIGQUIT || number == SIGTSTP || number == SIGWINCH);
}

/* A failed write raises a signal in allocrec's own name. */
static bool is_own_business(const struct child *child, const siginfo_t *signal)
{
    if (signal->si_code > 0)
        return signal->si_signo == SIGCHLD || signal->si_signo == SIGXCPU;
    return signal->si_pid == getpid() || signal->si_pid == child->watchdog.pid;
}

static void send_to(pid_t pid, const siginfo_t *signal)
{
    if (signal->si_code == SI_QUEUE)
        sigqueue(pid, signal->si_signo, signal->si_value);
    else
        kill(pid, signal->si_signo);
}

static void act_after_end(struct child *child, int signal)
{
    if (signal == SIGINT || signal == SIGTERM || signal == SIGHUP || signal == SIGQUIT)
        child->was_interrupted = true;
    else if (signal == SIGTSTP)
        take_default_action(signal);
}

/* A stop and SIGCONT discard each other while pending, so the watchdog may have lost the earlier
 * one. Passing that on would undo the later. */
static bool is_overtaken(int signal)
{
    sigset_t pending;

    sigpending(&pending);
    if (signal == SIGCONT)
        return sigismember(&pending, SIGTSTP) || sigismember(&pending, SIGTTIN) ||
               sigismember(&pending, SIGTTOU);
    return (signal == SIGTSTP || signal == SIGTTIN || signal == SIGTTOU) &&
           sigismember(&pending, SIGCONT);
}

static void route(struct child *child, const siginfo_t *signal)
{
    int number = signal->si_signo;
    bool is_for_group = watchdog_shares_signal(child->watchdog, number) || is_from_terminal(signal);

    if (is_overtaken(number))
        return;
    if (signal->si_code <= 0 && signal->si_pid == child->pid) {
        if (!is_for_group && getppid() == child->parent)
            send_to(child->parent, signal);
        return;
    }
    /* A signal to the group may be what ended the program, and is then no order to stop waiting. */
    if (!is_for_group || number == SIGCONT)
        follow_changes(child);
    if (child->has_ended)
        act_after_end(child, number);
    else if (!is_for_group)
        send_to(child->pid, signal);
    else if (has_own_group(child))
        kill(-child->pid, number);
}

void job_poll(struct child *child)
{
    const struct timespec no_wait = {0};
    siginfo_t signal;
    sigset_t all;

    sigfillset(&all);
    while (sigtimedwait(&all, &signal, &no_wait) > 0) {
        child->was_told_to_stop |= signal.si_signo == SIGTSTP;
        child->saw_ctrl_c |= signal.si_signo == SIGINT && is_from_terminal(&signal);
        if (!is_own_business(child, &signal))
            route(child, &signal);
        /* The program may have stopped before its SIGTSTP is seen here. */
        if (signal.si_signo == SIGCHLD)
            follow_changes(child);
        else if (signal.si_signo == SIGTSTP && child->is_stopped && !child->has_ended)
            stop_with_program(child, SIGTSTP);
    }
    /* The stop of a grandchild is not seen here. But a pager later in a pipeline needs it more. */
    if (child->writes_to_terminal && !child->was_lent_terminal && !child->has_ended)
        lend_terminal(child);
}

void job_wait(struct child *child)
{
    enum { LOOK_MS = 100 }; /* for a program that makes its own group, of which no signal tells */
    struct pollfd signals = {.events = POLLIN};
    sigset_t all;

    sigfillset(&all);
    signals.fd = signalfd(-1, &all, SFD_CLOEXEC);
    for (job_poll(child); !child->has_ended; job_poll(child))
        poll(&signals, 1, LOOK_MS);
    close(signals.fd);
}

void job_share_interrupt(const struct child *child)
{
    int status = child->wait_status;

    if (child->saw_ctrl_c && WIFSIGNALED(status) && WTERMSIG(status) == SIGINT)
        take_default_action(SIGINT);
}
