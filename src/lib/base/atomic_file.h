/* A file that replaces its target only once it is whole. */
#ifndef AK_BASE_STAGED_H
#define AK_BASE_STAGED_H

#include "base/error.h"

struct ak_staged {
    int fd;
    char *target;
    char *temporary; /* NULL if the target is a device or a pipe, and so is written directly */
};

bool ak_staged_open(struct ak_staged *file, const char *path, struct ak_error *error);

/* Each closes the file. */
bool ak_staged_commit(struct ak_staged *file, struct ak_error *error);
void ak_staged_discard(struct ak_staged *file);

#endif
