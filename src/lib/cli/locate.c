/* Finds the files in lib/allockit from the command's own path. */
#include "cli/locate.h"

#include "cli/message.h"

#include <errno.h>
#include <libgen.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

char *cli_locate(const char *name)
{
    char *self = realpath("/proc/self/exe", NULL), *path = NULL;

    if (!self || asprintf(&path, "%s/lib/allockit/%s", dirname(dirname(self)), name) < 0) {
        cli_say("cannot tell from /proc/self/exe where it is installed: %s", strerror(errno));
        path = NULL;
    } else if (access(path, R_OK) != 0) {
        cli_say("cannot use %s: %s; install allockit again", path, strerror(errno));
        free(path);
        path = NULL;
    }
    free(self);
    return path;
}
