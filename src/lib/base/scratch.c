/* Makes a temporary file, and takes its name away. */
#include "base/scratch.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* /var/tmp rather than /tmp, which is often memory. */
int ak_open_scratch_file(struct ak_error *error)
{
    const char *folder = getenv("TMPDIR");
    char *name;
    int fd = -1;

    if (!folder || !*folder)
        folder = access("/var/tmp", W_OK) == 0 ? "/var/tmp" : "/tmp";
    if (asprintf(&name, "%s/allockit-XXXXXX", folder) < 0)
        name = NULL;
    if (name)
        fd = mkostemp(name, O_CLOEXEC);
    if (fd >= 0)
        unlink(name);
    else
        ak_error_set(error, "cannot keep a copy of it in %s: %s; set TMPDIR to another folder",
                     folder, strerror(errno));
    free(name);
    return fd;
}
