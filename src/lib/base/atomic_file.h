/* A file that replaces its target only once it is whole. */
#ifndef AK_BASE_ATOMIC_FILE_H
#define AK_BASE_ATOMIC_FILE_H

#include "base/error.h"

struct ak_atomic_file {
    int fd;
    char *target;
    char *temporary; /* NULL if the target is a device or a pipe, and so is written directly */
};

bool ak_atomic_file_open(struct ak_atomic_file *file, const char *path, struct ak_error *error);

/* Both close the file. A commit replaces the target, and a discard leaves it as it was. */
bool ak_atomic_file_commit(struct ak_atomic_file *file, struct ak_error *error);
void ak_atomic_file_discard(struct ak_atomic_file *file);

#endif
