/* Looks at the process through /proc, and words the refusals. */
#include "record/attach/target.h"

#include "cli/message.h"
#include "record/launch/inspect.h"
#include "record/launch/proc.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <grp.h>
#include <poll.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#define PTRACE_SCOPE "/proc/sys/kernel/yama/ptrace_scope"

enum { SECCOMP_STRICT = 1, SECCOMP_FILTER = 2, MAX_GROUPS = 256 };
enum { REAL, EFFECTIVE };

static void name_process(char *name, size_t size, pid_t pid)
{
    struct ak_proc_file file = ak_proc_read(proc_path(pid, "comm").text);
    const char *command = file.text ? file.text : "";

    snprintf(name, size, "process %d (%.*s)", pid, (int)strcspn(command, "\n"), command);
    ak_proc_release(&file);
}

bool target_open(struct target *target, pid_t pid)
{
    long leader = proc_status_number(pid, "Tgid", 0);

    *target = (struct target){.pid = pid,
                              .pidfd = -1,
                              .user = (uid_t)proc_status_number(pid, "Uid", EFFECTIVE),
                              .group = (gid_t)proc_status_number(pid, "Gid", EFFECTIVE)};
    name_process(target->name, sizeof target->name, pid);
    if (kill(pid, 0) != 0 && errno == ESRCH)
        cli_say("there is no process %d; find its number with pgrep or ps", pid);
    else if (ak_proc_self() != getpid())
        cli_say("-p needs a /proc of allocrec's own pid namespace; mount one");
    else if (leader < 0)
        cli_say("/proc does not show process %d; run allocrec as its user or as root", pid);
    else if (leader != pid)
        cli_say("%d is a thread of process %ld; use -p %ld", pid, leader, leader);
    else if (pid == getpid())
        cli_say("process %d is allocrec itself; name another", pid);
    else {
        target->pidfd = (int)syscall(SYS_pidfd_open, pid, 0);
        return true;
    }
    return false;
}

void target_close(struct target *target)
{
    if (target->pidfd >= 0)
        close(target->pidfd);
}

bool target_has_ended(const struct target *target)
{
    if (target->pidfd >= 0)
        return poll(&(struct pollfd){.fd = target->pidfd, .events = POLLIN}, 1, 0) > 0;
    return proc_status_number(target->pid, "Threads", 0) < 2 &&
           proc_status_number(target->pid, "VmSize", 0) < 0;
}

static bool refuse(const struct target *target, const char *obstacle)
{
    cli_say("%s %s", target->name, obstacle);
    return false;
}

static long ptrace_scope(void)
{
    struct ak_proc_file file = ak_proc_read(PTRACE_SCOPE);
    long scope = file.text ? strtol(file.text, NULL, 10) : 0;

    ak_proc_release(&file);
    return scope;
}

static void explain_denial(const struct target *target)
{
    long scope = ptrace_scope();

    if (scope > 2)
        refuse(target, "cannot be attached to: kernel.yama.ptrace_scope is 3, which forbids it "
                       "until a reboot; start the program under allocrec");
    else if (geteuid() == 0)
        refuse(target, "cannot be attached to: permission is denied even to root; in a container, "
                       "add the capability SYS_PTRACE");
    else if (target->user != geteuid() || proc_status_number(target->pid, "Uid", REAL) != geteuid())
        refuse(target, "belongs to another user, so there is no permission to attach; run allocrec "
                       "with sudo");
    else if (scope)
        cli_say("%s cannot be attached to: kernel.yama.ptrace_scope is %ld; run allocrec with "
                "sudo, or allow it with: sudo sysctl kernel.yama.ptrace_scope=0",
                target->name, scope);
    else
        refuse(target, "is privileged or not dumpable, so there is no permission to attach; run "
                       "allocrec with sudo");
}

/* Opening a process's memory takes the same right as tracing it. */
static bool may_be_traced(const struct target *target, pid_t id)
{
    int memory = open(proc_path(id, "mem").text, O_RDONLY | O_CLOEXEC);

    if (memory < 0)
        explain_denial(target);
    else
        close(memory);
    return memory >= 0;
}

static bool is_running_freely(const struct target *target, pid_t id)
{
    long tracer = proc_status_number(id, "TracerPid", 0);
    char name[sizeof target->name];

    if (target_has_ended(target))
        return refuse(target, "has ended");
    if (proc_status_number(id, "VmSize", 0) < 0)
        return refuse(target, "is a kernel thread, which has no heap");
    if (tracer > 0) {
        name_process(name, sizeof name, (pid_t)tracer);
        cli_say("%s is already being traced by %s; detach that first", target->name, name);
        return false;
    }
    if (proc_is_stopped(id)) {
        cli_say("%s is stopped, and must run to load the recorder; continue it with: kill -CONT %d",
                target->name, target->pid);
        return false;
    }
    return true;
}

static bool is_recordable(const struct target *target, pid_t id)
{
    const char *obstacle = inspect_running(proc_path(id, "exe").text);

    if (proc_status_has(id, "x86_Thread_features", "shstk"))
        obstacle = "has a shadow stack, which forbids borrowing a thread; start it under allocrec";
    return !obstacle || refuse(target, obstacle);
}

static bool shares_ipc(const struct target *target, pid_t id)
{
    struct stat theirs, ours;

    if (stat(proc_path(id, "ns/ipc").text, &theirs) != 0 || stat("/proc/self/ns/ipc", &ours) != 0 ||
        theirs.st_ino == ours.st_ino)
        return true;
    cli_say("%s is in another IPC namespace, so it cannot share memory with allocrec; run allocrec "
            "under: nsenter --ipc --target %d",
            target->name, target->pid);
    return false;
}

static bool take_on_user(const struct target *target)
{
    gid_t groups[MAX_GROUPS];
    unsigned count = 0;

    for (long group;
         count < MAX_GROUPS && (group = proc_status_number(target->pid, "Groups", count)) >= 0;)
        groups[count++] = (gid_t)group;
    return setgroups(count, groups) == 0 && setgid(target->group) == 0 && setuid(target->user) == 0;
}

/* Returns 0, or the errno with which the process would fail to open the file. Where that cannot be
 * told, dlopen will. */
static int try_as_target(const struct target *target, pid_t id, const char *path)
{
    int status = 0;
    pid_t trier = fork();

    if (trier == 0) {
        bool is_there = chdir(proc_path(id, "root").text) == 0 &&
                        (target->user == geteuid() || take_on_user(target));

        _exit(is_there && access(path + 1, R_OK) != 0 ? errno : 0);
    }
    return trier > 0 && waitpid(trier, &status, 0) == trier ? WEXITSTATUS(status) : 0;
}

static bool can_read(const struct target *target, pid_t id, const char *library)
{
    int error = try_as_target(target, id, library);

    if (error == EACCES)
        cli_say("%s runs as user %u, who cannot read %s; install allockit where all can read it",
                target->name, target->user, library);
    else if (error)
        cli_say("%s has another root or mount namespace, which lacks %s; copy or mount the file "
                "there, under the same name",
                target->name, library);
    return !error;
}

/* A filter cannot be read from outside. One that allocrec has too, such as a container's, has let
 * it make the same calls. */
static bool is_unconfined(const struct target *target, pid_t id, const struct options *options)
{
    long mode = proc_status_number(id, "Seccomp", 0);

    if (mode == SECCOMP_STRICT)
        return refuse(target, "is in seccomp's strict mode, where it cannot load a library; start "
                              "it under allocrec");
    if (mode != SECCOMP_FILTER || options->ignores_seccomp ||
        (proc_status_number(getpid(), "Seccomp", 0) == mode &&
         proc_status_number(id, "Seccomp_filters", 0) ==
             proc_status_number(getpid(), "Seccomp_filters", 0)))
        return true;
    return refuse(target,
                  "has a seccomp filter, which may kill it for the recorder's system calls; "
                  "start it under allocrec, or add --ignore-seccomp if the filter allows "
                  "those that allocrec(1) lists");
}

static bool are_all_unconfined(const struct target *target, const struct options *options)
{
    DIR *threads = opendir(proc_path(target->pid, "task").text);
    pid_t thread;

    while ((thread = proc_next_thread(threads)) && is_unconfined(target, thread, options))
        continue;
    if (threads)
        closedir(threads);
    return !thread;
}

bool target_is_fit(const struct target *target, const char *library, const struct options *options)
{
    pid_t id = proc_live_thread(target->pid);

    return is_running_freely(target, id) && may_be_traced(target, id) &&
           is_recordable(target, id) && shares_ipc(target, id) && can_read(target, id, library) &&
           are_all_unconfined(target, options);
}
