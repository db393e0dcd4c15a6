/* Expands the TRACE and DIR arguments into a list of traces. */
#include "cli/paths.h"

#include "cli/emulated.h"
#include "cli/message.h"

#include <allockit/trace.h>
#include <dirent.h>
#include <errno.h>
#include <fnmatch.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static const char default_trace[] = "trace.rep";

bool cli_list_add(struct cli_list *list, const char *text)
{
    char **items = reallocarray(list->items, list->count + 1, sizeof *items);

    if (items)
        list->items = items;
    if (!items || !(items[list->count] = strdup(text))) {
        cli_say("out of memory");
        return false;
    }
    list->count++;
    return true;
}

void cli_list_release(struct cli_list *list)
{
    for (size_t i = 0; i < list->count; i++)
        free(list->items[i]);
    free(list->items);
    *list = (struct cli_list){0};
}

static bool matches(const char *name, const char *pattern)
{
    return fnmatch(pattern, name, FNM_CASEFOLD) == 0;
}

static bool starts_with_an_op(const char *path)
{
    struct ak_reader *reader = ak_reader_open(path, 0, NULL);
    struct ak_op op;
    bool found = reader && ak_reader_read(reader, &op, 1, NULL) == 1;

    ak_reader_close(reader);
    return found;
}

/* A file that is named as a trace counts whatever it holds, so that a broken one is reported. */
static bool is_trace(const char *path, const char *name)
{
    struct stat status;

    if (name[0] == '.' || matches(name, "*.old") || matches(name, "*.ctx") || matches(name, "*~") ||
        matches(name, "*.next"))
        return false;
    if (stat(path, &status) != 0)
        return matches(name, "*.rep");
    return S_ISREG(status.st_mode) && (matches(name, "*.rep") || matches(name, "*.rep.gz") ||
                                       matches(name, "*.rep.zst") || starts_with_an_op(path));
}

static bool add_entry(struct cli_list *traces, const char *folder, const char *name, size_t *found)
{
    bool done = true;
    char *path;

    if (asprintf(&path, "%s%s%s", folder, matches(folder, "*/") ? "" : "/", name) < 0) {
        cli_say("out of memory");
        return false;
    }
    if (is_trace(path, name)) {
        ++*found;
        done = cli_skips_as_emulated(path) || cli_list_add(traces, path);
    }
    free(path);
    return done;
}

static bool add_folder(struct cli_list *traces, const char *folder)
{
    struct dirent **entries;
    int count = scandir(folder, &entries, NULL, versionsort);
    size_t found = 0;
    bool done = true;

    if (count < 0) {
        cli_say("%s: cannot list it: %s", folder, strerror(errno));
        return false;
    }
    for (int i = 0; i < count; i++) {
        done = done && add_entry(traces, folder, entries[i]->d_name, &found);
        free(entries[i]);
    }
    free(entries);
    if (done && !found)
        cli_say("%s: there is no trace in this folder", folder);
    return done && found;
}

/* An empty standard input is no trace, just a script or a service with nothing to give. */
static bool input_may_be_a_trace(void)
{
    struct stat status;

    return fstat(STDIN_FILENO, &status) == 0 && !S_ISCHR(status.st_mode);
}

static bool add_default(struct cli_list *traces)
{
    if (access(default_trace, F_OK) == 0)
        return cli_list_add(traces, default_trace);
    if (input_may_be_a_trace())
        return cli_list_add(traces, "-");
    cli_say("there is no %s here; name a trace, or record one with: allocrec PROGRAM",
            default_trace);
    return false;
}

bool cli_find_traces(struct cli_list *traces, char *const *arguments, int count)
{
    for (int i = 0; i < count; i++) {
        struct stat status;
        bool is_folder = stat(arguments[i], &status) == 0 && S_ISDIR(status.st_mode);

        if (!(is_folder ? add_folder : cli_list_add)(traces, arguments[i]))
            return false;
    }
    if (count && !traces->count)
        cli_say("every trace was skipped, so there is nothing to run");
    return count ? traces->count > 0 : add_default(traces);
}
