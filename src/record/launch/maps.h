/* The mappings of a running process, which is named by its id as in proc.h. */
#ifndef RECORD_LAUNCH_MAPS_H
#define RECORD_LAUNCH_MAPS_H

#include "base/proc.h"

/* A walk through the mappings, in the order of their addresses. */
struct proc_maps {
    uint64_t start, end, offset, device, inode;
    bool is_writable, is_executable, is_shared;
    const char *name; /* such as "[heap]", or empty; valid until the walk is closed */
    const char *path; /* NULL without a file */
    uint64_t resident_bytes, shared_bytes; /* from smaps only */

    struct ak_proc_file file;
    char *rest;
};

/* A process that cannot be read has no mappings. */
void proc_maps_open(struct proc_maps *maps, pid_t id);
void proc_smaps_open(struct proc_maps *maps, pid_t id);
bool proc_maps_next(struct proc_maps *maps);
void proc_maps_close(struct proc_maps *maps);

#endif
