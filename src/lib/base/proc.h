/* Reads the files of /proc and /sys, which have no size and no limit on a line's length. Nothing
 * here calls malloc. */
#ifndef AK_BASE_PROC_H
#define AK_BASE_PROC_H

#include "base/memory.h"

#include <stdint.h>
#include <sys/types.h>

struct ak_proc_file {
    char *text;    /* ends in a zero byte; NULL if the file could not be read to its end */
    size_t length; /* without that byte */
    struct ak_array room;
};

/* Reads a whole file. The result is to be released even if it has no text. */
struct ak_proc_file ak_proc_read(const char *path);
void ak_proc_release(struct ak_proc_file *file);

/* What follows the colon on the line that starts "NAME:"; NULL if there is none. */
const char *ak_proc_field(const struct ak_proc_file *file, const char *name);

/* The bytes on a line such as "VmHWM:  123 kB"; 0 if there is none. */
uint64_t ak_proc_field_bytes(const struct ak_proc_file *file, const char *name);

/* Like ak_proc_field_bytes, for a file that is read for one line. */
uint64_t ak_proc_bytes(const char *path, const char *name);

/* This process's number in /proc, which is not its pid if /proc belongs to an outer pid namespace.
 * 0 if /proc does not show it. */
pid_t ak_proc_self(void);

/* When this machine gives transparent huge pages: "always", "madvise" or "never"; NULL if unknown.
 */
const char *ak_huge_page_mode(void);

#endif
