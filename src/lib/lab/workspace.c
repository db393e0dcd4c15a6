/* Makes and removes the compiler's folder, and moves its output into a memory file. */
#include "lab/workspace.h"

#include "base/bits.h"
#include "base/proc.h"
#include "base/system.h"

#include <errno.h>
#include <ftw.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

enum { MAX_FILE_MIB = 64 };

struct ak_lab_path ak_lab_path_in(const char *folder, const char *name)
{
    struct ak_lab_path path;

    snprintf(path.text, sizeof path.text, "%s/%s", folder, name);
    return path;
}

bool ak_lab_complain(struct ak_error *error, const char *path, const char *action)
{
    return ak_fail(error, "%.300s: cannot %s: %s", path, action, strerror(errno));
}

char *ak_lab_read_file(const char *path, size_t *size, struct ak_error *error)
{
    struct stat status;
    char *bytes = NULL;
    FILE *file;

    if (stat(path, &status) != 0)
        return ak_lab_complain(error, path, "read it"), NULL;
    if (!S_ISREG(status.st_mode) || status.st_size > MAX_FILE_MIB << 20) {
        ak_error_set(error, "%.300s: it is not a regular file of at most %d MiB", path,
                     MAX_FILE_MIB);
        return NULL;
    }
    *size = (size_t)status.st_size;
    file = fopen(path, "re");
    if (!file || !(bytes = calloc(*size + 1, 1)) || fread(bytes, 1, *size, file) != *size) {
        ak_lab_complain(error, path, "read it");
        free(bytes);
        bytes = NULL;
    }
    if (file)
        fclose(file);
    return bytes;
}

bool ak_lab_workspace_open(struct ak_lab_workspace *workspace, struct ak_error *error)
{
    static const int endings[] = {SIGINT, SIGTERM, SIGHUP, SIGQUIT};
    const char *scratch = getenv("TMPDIR");
    sigset_t held;

    sigemptyset(&held);
    for (size_t i = 0; i < AK_COUNT(endings); i++)
        sigaddset(&held, endings[i]);
    sigprocmask(SIG_BLOCK, &held, &workspace->mask);
    scratch = scratch && *scratch ? scratch : "/tmp";
    snprintf(workspace->folder, sizeof workspace->folder, "%s/allockit-XXXXXX", scratch);
    if (!mkdtemp(workspace->folder)) {
        ak_lab_complain(error, scratch, "make a folder there to compile in");
        sigprocmask(SIG_SETMASK, &workspace->mask, NULL);
        return false;
    }
    workspace->output = ak_lab_path_in(workspace->folder, "solution.so");
    return true;
}

static char *keep_in_memory(const char *module, struct ak_error *error)
{
    size_t size;
    char *bytes = ak_lab_read_file(module, &size, error), *path = NULL;
    int fd;

    if (!bytes)
        return NULL;
    fd = memfd_create("allockit-lab", MFD_CLOEXEC);
    if (fd < 0 || !ak_write_fully(fd, bytes, size) ||
        asprintf(&path, "/proc/%d/fd/%d", ak_proc_self(), fd) < 0) {
        ak_lab_complain(error, module, "keep it in memory");
        close(fd);
        path = NULL;
    }
    free(bytes);
    return path;
}

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *place)
{
    (void)status, (void)kind, (void)place;
    return remove(path);
}

char *ak_lab_workspace_close(struct ak_lab_workspace *workspace, bool keeps_output,
                             struct ak_error *error)
{
    char *kept = keeps_output ? keep_in_memory(workspace->output.text, error) : NULL;

    nftw(workspace->folder, remove_entry, 1, FTW_DEPTH | FTW_PHYS);
    sigprocmask(SIG_SETMASK, &workspace->mask, NULL);
    return kept;
}

void ak_lab_discard(const char *kept)
{
    close((int)strtol(strrchr(kept, '/') + 1, NULL, 10));
}
