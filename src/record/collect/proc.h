/* What /proc tells about a running process. Each text is the caller's to free, and is NULL if it
 * cannot be had. A thread's id serves as well as a pid. */
#ifndef RECORD_COLLECT_PROC_H
#define RECORD_COLLECT_PROC_H

#include <stddef.h>
#include <stdint.h>
#include <sys/types.h>

struct proc_path {
    char text[48];
};

struct proc_path proc_path(pid_t pid, const char *entry);

/* The arguments, each ending in a zero byte. */
char *proc_command(pid_t pid, size_t *bytes);

char *proc_executable(pid_t pid);

/* The file that is mapped at `address`. */
char *proc_mapped_file(pid_t pid, uint64_t address);

/* These are 0 if they cannot be had. */
pid_t proc_parent(pid_t pid);
uint64_t proc_peak_rss(pid_t pid);

#endif
