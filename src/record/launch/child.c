/* Forks and execs the program, with the recorder in its environment. */
#include "record/launch/child.h"

#include "base/system.h"
#include "cli/message.h"
#include "record/launch/options.h"
#include "record/protocol/environment.h"

#include <dirent.h>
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

    *child = (struct child){.parent = getppid(), .writes_to_terminal = isatty(STDOUT_FILENO)};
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

/* All of allocrec's own descriptors are closed on exec, so the others are the program's. */
static void close_inherited(void)
{
    DIR *folder = opendir("/proc/self/fd");

    if (!folder)
        return;
    for (const struct dirent *entry; (entry = readdir(folder));) {
        int fd = (int)strtol(entry->d_name, NULL, 10);

        if (fd > STDERR_FILENO && fcntl(fd, F_GETFD) == 0)
            close(fd);
    }
    closedir(folder);
}

/* A reader sees the end of a pipe only when all have closed it. And the collector needs descriptors
 * for each process image.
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
    close_inherited();
    if (getrlimit(RLIMIT_NOFILE, &files) == 0) {
        files.rlim_cur = files.rlim_max;
        setrlimit(RLIMIT_NOFILE, &files);
    }
}

int child_start(struct child *child, char **command, struct control *control, int control_id)
{
    struct session_name name = {control_id, control->nonce, EXEC_SLOT_FREE, 0};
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

int child_exit_status(const struct child *child)
{
    int status = child->wait_status;

    return WIFSIGNALED(status) ? 128 + WTERMSIG(status) : WEXITSTATUS(status);
}
