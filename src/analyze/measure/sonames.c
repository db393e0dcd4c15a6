/* Tries a module's path and soname, and infers the soname for a recording that lacks it. */
#include "analyze/measure/sonames.h"

#include <dirent.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

struct trial {
    const struct cli_list *patterns;
    char folder[PATH_MAX]; /* with its last slash */
    const char *file;
};

static bool try_name(const struct trial *trial, const char *name)
{
    char path[2 * PATH_MAX];

    snprintf(path, sizeof path, "%s%s", trial->folder, name);
    return patterns_match(trial->patterns, name) || patterns_match(trial->patterns, path);
}

/* libfoo.so.1.2.3 is likely to be libfoo.so.1.2 or libfoo.so.1. */
static bool try_shorter_versions(const struct trial *trial)
{
    char name[PATH_MAX], *version;

    snprintf(name, sizeof name, "%s", trial->file);
    version = strstr(name, ".so.");
    for (char *dot; version && (dot = strrchr(version + strlen(".so"), '.')); *dot = '\0')
        if (try_name(trial, name))
            return true;
    return false;
}

/* ldconfig links the soname to the file, in the same folder. */
static bool try_links(const struct trial *trial)
{
    DIR *folder = opendir(trial->folder);
    bool found = false;

    if (!folder)
        return false;
    for (const struct dirent *entry; !found && (entry = readdir(folder));) {
        char target[NAME_MAX + 1] = "";

        found = readlinkat(dirfd(folder), entry->d_name, target, NAME_MAX) > 0 &&
                !strcmp(target, trial->file) && try_name(trial, entry->d_name);
    }
    closedir(folder);
    return found;
}

bool sonames_match(const struct cli_list *patterns, const struct ak_module *module)
{
    const char *slash = strrchr(module->path, '/');
    struct trial trial = {.patterns = patterns, .file = slash ? slash + 1 : module->path};

    if (patterns_match(patterns, module->path))
        return true;
    snprintf(trial.folder, sizeof trial.folder, "%.*s", (int)(trial.file - module->path),
             module->path);
    if (module->soname)
        return try_name(&trial, module->soname);
    return strstr(trial.file, ".so") && (try_shorter_versions(&trial) || try_links(&trial));
}
