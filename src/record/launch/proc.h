/* What /proc tells about a running process. Each text is the caller's to free, and is NULL if it
 * cannot be had. A thread's id serves as well as a pid. */
#ifndef RECORD_LAUNCH_PROC_H
#define RECORD_LAUNCH_PROC_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <sys/types.h>

struct proc_path {
    char text[48];
};

struct proc_path proc_path(pid_t pid, const char *entry);

/* The arguments, each ending in a zero byte. */
char *proc_command(pid_t pid, size_t *bytes);

char *proc_executable(pid_t pid);

/* A walk through the mappings, in the order of their addresses. */
struct proc_maps {
    uint64_t start, end, offset;
    bool is_shared;
    const char *path; /* NULL without a file; valid until the next step */

    FILE *file;
    char *line;
    size_t room;
};

/* A process that cannot be read has no mappings. */
void proc_maps_open(struct proc_maps *maps, pid_t pid);
bool proc_maps_next(struct proc_maps *maps);
void proc_maps_close(struct proc_maps *maps);

/* The file that is mapped at `address`. */
char *proc_mapped_file(pid_t pid, uint64_t address);

/* 0 if it cannot be had. */
pid_t proc_parent(pid_t pid);

/* Resident bytes; 0 once the process has ended. */
struct proc_memory {
    uint64_t peak, anonymous;
    pid_t thread; /* one that was running, under which /proc shows the memory */
};

struct proc_memory proc_memory(pid_t pid);

#endif
