/* Chooses, creates and renames the files of a recording. */
#include "record/collect/files.h"

#include "base/units.h"
#include "cli/message.h"
#include "context/context.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static struct file_name with_suffix(const char *path, const char *suffix)
{
    struct file_name name;

    snprintf(name.text, sizeof name.text, "%s%s", path, suffix);
    return name;
}

struct file_name context_name(const char *trace_path)
{
    return with_suffix(trace_path, AK_CONTEXT_SUFFIX);
}

struct file_name next_name(const char *trace_path)
{
    return with_suffix(trace_path, AK_NEXT_SUFFIX);
}

static struct file_name next_context_name(const char *trace_path)
{
    return with_suffix(trace_path, AK_NEXT_SUFFIX AK_CONTEXT_SUFFIX);
}

/* The context file goes first: by itself it would count as the trace's. */
void trace_remove_next(const char *trace_path)
{
    unlink(next_context_name(trace_path).text);
    unlink(next_name(trace_path).text);
}

/* Clears up after an allocrec --keep that was killed, perhaps in the middle of a change-over. */
static void settle_next(const char *trace_path)
{
    struct file_name next = next_name(trace_path), context = next_context_name(trace_path);

    if (access(context.text, F_OK) != 0)
        return;
    if (access(next.text, F_OK) == 0)
        trace_remove_next(trace_path);
    else
        rename(context.text, context_name(trace_path).text);
}

static bool refuse(const char *path)
{
    cli_say("cannot write %s: %s; name another file with -o", path, strerror(errno));
    return false;
}

/* The probe's name is as long as the longest that is needed, with .old.ctx or .next.ctx. */
static bool can_create_beside(const struct destination *destination)
{
    struct file_name probe =
        with_suffix(destination->path, destination->keep_bytes ? ".~~XXXXXX" : ".~XXXXXX");
    int fd = mkstemp(probe.text);

    if (fd < 0)
        return false;
    unlink(probe.text);
    close(fd);
    return true;
}

bool destination_open(struct destination *destination, const char *path, uint64_t keep_bytes)
{
    struct stat status;

    destination->special_fd = -1;
    destination->keep_bytes = keep_bytes;
    if (snprintf(destination->path, PATH_MAX, "%s", path) >= PATH_MAX) {
        errno = ENAMETOOLONG;
        return refuse(path);
    }
    if (stat(path, &status) == 0 && !S_ISREG(status.st_mode)) {
        if (keep_bytes) {
            cli_say("--keep needs a regular file, and %s is not one; name another with -o", path);
            return false;
        }
        destination->special_fd = open(path, O_WRONLY | O_CLOEXEC | O_NOCTTY);
        return destination_is_special(destination) || refuse(path);
    }
    /* It is the file that is renamed and replaced, never a link to it such as /dev/stdout. */
    if (lstat(path, &status) == 0 && S_ISLNK(status.st_mode) && !realpath(path, destination->path))
        return refuse(path);
    return can_create_beside(destination) || refuse(path);
}

bool trace_rename(const char *from, const char *to)
{
    struct file_name from_context = context_name(from), to_context = context_name(to);

    if (rename(from, to) != 0) {
        cli_say("cannot rename %s to %s: %s", from, to, strerror(errno));
        return false;
    }
    if (rename(from_context.text, to_context.text) != 0)
        unlink(to_context.text);
    return true;
}

bool destination_keep_old(const struct destination *destination)
{
    const char *path = destination->path;

    if (destination_is_special(destination))
        return true;
    settle_next(path);
    return access(path, F_OK) != 0 || trace_rename(path, with_suffix(path, ".old").text);
}

static int create(const char *path, int flags)
{
    int fd = open(path, O_WRONLY | O_CREAT | O_CLOEXEC | flags, 0666);

    if (fd < 0 && errno != EEXIST) {
        int error = errno;

        cli_say("cannot create %s: %s", path, strerror(error));
        errno = error;
    }
    return fd;
}

int file_create(const char *path)
{
    return create(path, O_TRUNC);
}

static size_t without_suffix(const char *path, size_t length, const char *suffix)
{
    size_t cut = strlen(suffix);

    return length > cut && !strncmp(path + length - cut, suffix, cut) ? length - cut : length;
}

/* Where a sibling's numbers go in the name. */
static int stem_length(const char *path)
{
    return (int)without_suffix(path, without_suffix(path, strlen(path), ".zst"), ".rep");
}

static bool is_sibling(const char *name, const char *main_name)
{
    int stem = stem_length(main_name);

    if (strncmp(name, main_name, (size_t)stem) != 0)
        return false;
    name += stem;
    for (int numbers = 0; numbers < 2 && *name == '.'; numbers++) {
        size_t digits = strspn(name + 1, "0123456789");

        name += 1 + digits;
        if (!digits || !strcmp(name, main_name + stem))
            return digits > 0;
    }
    return false;
}

void destination_mention_siblings(const struct destination *destination)
{
    const char *path = destination->path, *name = basename(path);
    struct file_name place;
    uint64_t count = 0;
    DIR *folder;

    snprintf(place.text, sizeof place.text, "%.*s.", (int)(name - path), path);
    folder = destination_is_special(destination) ? NULL : opendir(place.text);
    if (!folder)
        return;
    for (const struct dirent *entry; (entry = readdir(folder));)
        count += is_sibling(entry->d_name, name);
    closedir(folder);
    if (count)
        cli_say(
            "leaving %s earlier trace%s named %.*s.PID%s in place; name another file with -o to "
            "keep the runs apart",
            ak_count_text(count).text, ak_plural(count), stem_length(path), path,
            path + stem_length(path));
}

int destination_create_sibling(const struct destination *destination, pid_t pid,
                               struct file_name *name)
{
    const char *path = destination->path;
    int stem = stem_length(path);

    for (unsigned number = 1;; number++) {
        char ordinal[16] = "";
        int fd;

        if (number > 1)
            snprintf(ordinal, sizeof ordinal, ".%u", number);
        snprintf(name->text, sizeof name->text, "%.*s.%d%s%s", stem, path, pid, ordinal,
                 path + stem);
        fd = create(name->text, O_EXCL);
        if (fd >= 0 || errno != EEXIST)
            return fd;
    }
}
