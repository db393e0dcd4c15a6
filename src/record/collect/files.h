/* Where traces go, and what they are called. Each function says why if it fails. */
#ifndef RECORD_COLLECT_FILES_H
#define RECORD_COLLECT_FILES_H

#include <limits.h>
#include <stdbool.h>
#include <stdint.h>
#include <sys/types.h>

struct destination {
    char path[PATH_MAX]; /* of the main trace */
    int special_fd;      /* open on a device or a pipe; -1 if the path is for a regular file */
    uint64_t keep_bytes; /* the disk for each process image's files; 0 for no limit */
};

/* With room for the suffixes that are added to a destination's path. */
struct file_name {
    char text[PATH_MAX + 64];
};

/* Makes sure that the trace can be written, and changes no file. */
bool destination_open(struct destination *destination, const char *path, uint64_t keep_bytes);

static inline bool destination_is_special(const struct destination *destination)
{
    return destination->special_fd >= 0;
}

/* Renames an earlier trace and its context file, so that they still form a pair. */
bool destination_keep_old(const struct destination *destination);

/* Says so if there are already files with the names that children's traces get. They may be the
 * user's own, so they are neither removed nor renamed. */
void destination_mention_siblings(const struct destination *destination);

/* Creates the first of NAME.PID.rep, NAME.PID.2.rep and so on that does not exist. -1 on failure.
 */
int destination_create_sibling(const struct destination *destination, pid_t pid,
                               struct file_name *name);

struct file_name context_name(const char *trace_path);

/* The trace that waits to take the place of this one under --keep. */
struct file_name next_name(const char *trace_path);

/* Removes that trace and its context file, if they exist. */
void trace_remove_next(const char *trace_path);

/* Creates or empties a file. -1 on failure. */
int file_create(const char *path);

/* Renames a trace together with its context file, if it has one. */
bool trace_rename(const char *from, const char *to);

#endif
