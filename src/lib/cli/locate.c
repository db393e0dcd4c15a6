/* Finds the files in lib/allockit from the command's own path. */
#include "cli/locate.h"

#include "cli/message.h"

#include <errno.h>
#include <libgen.h>
#include <stdlib.h>
#include <string.h>
#include <sys/auxv.h>
#include <unistd.h>

/* Without /proc, the path that was given to exec serves: no command changes its folder. */
static char *own_path(void)
{
    char *path = realpath("/proc/self/exe", NULL);

    return path ? path : realpath((const char *)getauxval(AT_EXECFN), NULL);
}

char *cli_locate(const char *name)
{
    char *self = own_path(), *path = NULL;

    if (!self || asprintf(&path, "%s/lib/allockit/%s", dirname(dirname(self)), name) < 0) {
        cli_say("cannot tell where it is installed: %s", strerror(errno));
        path = NULL;
    } else if (access(path, R_OK) != 0) {
        cli_say("cannot use %s: %s; install allockit again", path, strerror(errno));
        free(path);
        path = NULL;
    }
    free(self);
    return path;
}
