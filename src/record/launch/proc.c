/* Reads a process's command, threads and memory figures from /proc. */
#include "record/launch/proc.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

struct proc_path proc_path(pid_t id, const char *entry)
{
    struct proc_path path;

    snprintf(path.text, sizeof path.text, "/proc/%d/%s", id, entry);
    return path;
}

static struct ak_proc_file read_entry(pid_t id, const char *entry)
{
    return ak_proc_read(proc_path(id, entry).text);
}

static long read_number(const char *path, const char *name, unsigned index)
{
    struct ak_proc_file file = ak_proc_read(path);
    char *rest = (char *)ak_proc_field(&file, name);
    long number = -1;

    for (unsigned i = 0; rest && i <= index; i++) {
        rest += strspn(rest, " \t");
        number = *rest >= '0' && *rest <= '9' ? strtol(rest, &rest, 10) : -1;
    }
    ak_proc_release(&file);
    return number;
}

long proc_status_number(pid_t id, const char *name, unsigned index)
{
    return read_number(proc_path(id, "status").text, name, index);
}

/* 0 if there is none. */
static pid_t read_pid(const char *path, const char *name, unsigned index)
{
    long pid = read_number(path, name, index);

    return pid > 0 ? (pid_t)pid : 0;
}

/* How many pid namespaces lie between that of /proc and allocrec's. NSpid has a pid for each. */
static unsigned namespace_depth(void)
{
    unsigned depth = 0;

    while (read_pid("/proc/self/status", "NSpid", depth + 1))
        depth++;
    return depth;
}

/* The fdinfo of a pidfd has the process's number in the /proc through which it is read. */
static pid_t find_by_pidfd(pid_t pid)
{
    int fd = (int)syscall(SYS_pidfd_open, pid, 0);
    struct proc_path path;
    pid_t id;

    if (fd < 0)
        return 0;
    snprintf(path.text, sizeof path.text, "/proc/self/fdinfo/%d", fd);
    id = read_pid(path.text, "Pid", 0);
    close(fd);
    return id;
}

pid_t proc_find(pid_t pid)
{
    if (!ak_proc_self())
        return 0;
    return namespace_depth() ? find_by_pidfd(pid) : pid;
}

static bool has_ended(pid_t id)
{
    char first;

    return readlink(proc_path(id, "exe").text, &first, 1) < 0 && errno == ENOENT;
}

pid_t proc_live_thread(pid_t id)
{
    DIR *threads = has_ended(id) ? opendir(proc_path(id, "task").text) : NULL;

    if (!threads)
        return id;
    for (pid_t thread; has_ended(id) && (thread = proc_next_thread(threads));)
        id = thread;
    closedir(threads);
    return id;
}

pid_t proc_next_thread(DIR *threads)
{
    for (const struct dirent *entry; threads && (entry = readdir(threads));)
        if (*entry->d_name != '.')
            return (pid_t)strtol(entry->d_name, NULL, 10);
    return 0;
}

bool proc_status_has(pid_t id, const char *name, const char *text)
{
    struct ak_proc_file status = read_entry(id, "status");
    const char *line = ak_proc_field(&status, name);
    bool has = line && memmem(line, strcspn(line, "\n"), text, strlen(text));

    ak_proc_release(&status);
    return has;
}

bool proc_is_stopped(pid_t id)
{
    return proc_status_has(id, "State", "\tT");
}

char *proc_command(pid_t id, size_t *bytes)
{
    struct ak_proc_file file = read_entry(id, "cmdline");
    char *command = file.text ? malloc(file.length + 1) : NULL;

    *bytes = command ? file.length : 0;
    if (command)
        memcpy(command, file.text, file.length + 1);
    ak_proc_release(&file);
    return command;
}

char *proc_executable(pid_t id)
{
    char target[PATH_MAX];
    ssize_t length = readlink(proc_path(id, "exe").text, target, sizeof target);

    return length > 0 ? strndup(target, (size_t)length) : NULL;
}

pid_t proc_parent(pid_t id)
{
    pid_t parent = read_pid(proc_path(id, "status").text, "PPid", 0);
    unsigned depth = namespace_depth();

    return depth ? read_pid(proc_path(parent, "status").text, "NSpid", depth) : parent;
}

struct proc_memory proc_memory(pid_t id)
{
    struct ak_proc_file status = read_entry(id, "status");
    struct proc_memory memory = {.peak = ak_proc_field_bytes(&status, "VmHWM"),
                                 .anonymous = ak_proc_field_bytes(&status, "RssAnon")};

    ak_proc_release(&status);
    return memory;
}

/* The second number of statm. */
static uint64_t read_rss(pid_t id)
{
    int fd = open(proc_path(id, "statm").text, O_RDONLY | O_CLOEXEC);
    char text[64] = "";
    ssize_t length;

    if (fd < 0)
        return 0;
    length = read(fd, text, sizeof text - 1);
    close(fd);
    return length > 0 ? strtoull(text + strcspn(text, " "), NULL, 10) * (uint64_t)getpagesize() : 0;
}

uint64_t proc_rss(pid_t process, pid_t *thread)
{
    uint64_t rss = read_rss(*thread);

    if (rss)
        return rss;
    *thread = proc_live_thread(process);
    return read_rss(*thread);
}
