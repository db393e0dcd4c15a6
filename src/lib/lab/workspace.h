/* A private folder for the compiler. It lasts only while signals are held back, so that none can
 * leave it behind. Its output then lives in a memory file, which goes when this process does. */
#ifndef AK_LAB_WORKSPACE_H
#define AK_LAB_WORKSPACE_H

#include "base/error.h"

#include <limits.h>
#include <signal.h>
#include <stddef.h>

struct ak_lab_path {
    char text[PATH_MAX + NAME_MAX];
};

struct ak_lab_workspace {
    char folder[PATH_MAX];
    struct ak_lab_path output; /* the one file in it that can be kept */
    sigset_t mask;             /* from before signals were held back */
};

/* Unless it fails, it is to be closed. */
bool ak_lab_workspace_open(struct ak_lab_workspace *workspace, struct ak_error *error);

/* Returns a path by which a worker and a debugger can open the output, for the caller to free. NULL
 * on failure, or if the output is not to be kept. */
char *ak_lab_workspace_close(struct ak_lab_workspace *workspace, bool keeps_output,
                             struct ak_error *error);

/* Releases the file behind such a path. */
void ak_lab_discard(const char *kept);

struct ak_lab_path ak_lab_path_in(const char *folder, const char *name);

/* The file's bytes and an extra 0, for the caller to free; NULL on failure. */
char *ak_lab_read_file(const char *path, size_t *size, struct ak_error *error);

/* Sets "PATH: cannot ACTION", with errno's text. Returns false. */
bool ak_lab_complain(struct ak_error *error, const char *path, const char *action);

#endif
