#include "record/launch/watchdog.h"

#include "base/system.h"
#include "cli/message.h"

#include <fcntl.h>
#include <signal.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

static _Noreturn void watch(int leash, const char *trace_path)
{
    char byte;

    prctl(PR_SET_NAME, "allocrec-watch");
    dup2(leash, STDIN_FILENO);
    close(STDOUT_FILENO);
    closefrom(STDERR_FILENO + 1);
    if (ak_read_fully(STDIN_FILENO, &byte, 1) == 0)
        cli_say("the collector was killed, so %s stops short; the program runs on unrecorded",
                trace_path);
    _exit(0);
}

struct watchdog watchdog_start(const char *trace_path)
{
    struct watchdog watchdog = {.pid = -1, .leash = -1};
    int ends[2];

    if (pipe2(ends, O_CLOEXEC) != 0)
        return watchdog;
    watchdog.pid = fork();
    if (watchdog.pid == 0)
        watch(ends[0], trace_path);
    close(ends[0]);
    watchdog.leash = ends[1];
    return watchdog;
}

void watchdog_dismiss(struct watchdog watchdog)
{
    if (watchdog.pid > 0) {
        kill(watchdog.pid, SIGKILL);
        waitpid(watchdog.pid, NULL, 0);
    }
    if (watchdog.leash >= 0)
        close(watchdog.leash);
}
