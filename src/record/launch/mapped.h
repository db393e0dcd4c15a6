/* The file behind a mapping of a running process. */
#ifndef RECORD_LAUNCH_MAPPED_H
#define RECORD_LAUNCH_MAPPED_H

#include "record/launch/proc.h"

#include <limits.h>

struct mapped_file {
    char *path; /* as it is or was called; the caller's to free. NULL if no file is mapped there */
    /* Where to open it. Empty if it has been removed, and nothing in /proc leads to it. */
    char source[PATH_MAX + sizeof(struct proc_path)];
};

void mapped_file_find(struct mapped_file *file, pid_t id, uint64_t address);

#endif
