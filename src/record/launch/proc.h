/* What /proc tells about a running process. Each text is the caller's to free, and is NULL if it
 * cannot be had.
 *
 * /proc may belong to an outer pid namespace, so a process is named here by its `id`: its number in
 * /proc, or that of one of its threads. Nothing can be had for the id 0. */
#ifndef RECORD_LAUNCH_PROC_H
#define RECORD_LAUNCH_PROC_H

#include "base/proc.h"

#include <dirent.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <sys/types.h>

/* The id of the process that allocrec knows as `pid`; 0 if /proc does not show it. */
pid_t proc_find(pid_t pid);

/* `id`, or another of the process's threads if that one has ended and so shows no memory. */
pid_t proc_live_thread(pid_t id);

/* The next id in an open task folder; 0 at its end, or for NULL. */
pid_t proc_next_thread(DIR *threads);

/* The number at `index` on the line of that name in the status; -1 if there is none. */
long proc_status_number(pid_t id, const char *name, unsigned index);

/* Whether the line of that name in the status has the text in it. */
bool proc_status_has(pid_t id, const char *name, const char *text);

bool proc_is_stopped(pid_t id);

struct proc_path {
    char text[48];
};

struct proc_path proc_path(pid_t id, const char *entry);

/* The arguments, each ending in a zero byte. */
char *proc_command(pid_t id, size_t *bytes);

char *proc_executable(pid_t id);

/* The pid by which allocrec knows the parent; 0 if it cannot be had. */
pid_t proc_parent(pid_t id);

/* Resident bytes; 0 once the process has ended. */
struct proc_memory {
    uint64_t peak, anonymous;
};

struct proc_memory proc_memory(pid_t id);

/* Cheaper than proc_memory. If `thread` has ended, it becomes another of the process's. */
uint64_t proc_rss(pid_t process, pid_t *thread);

#endif
