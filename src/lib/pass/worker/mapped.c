/* Reads from smaps how much of each mapped file is resident. */
#include "pass/worker/mapped.h"

#include "base/proc.h"

#include <stdlib.h>
#include <string.h>

/* NULL if the list is full. */
static struct ak_mapped_file *entry_for(struct ak_mapped_file *files, const char *name)
{
    for (struct ak_mapped_file *file = files; file < files + AK_MAX_MAPPED_FILES; file++) {
        if (!*file->name)
            snprintf(file->name, sizeof file->name, "%s", name);
        if (ak_mapped_file_is(file, name))
            return file;
    }
    return NULL;
}

/* Only the first line of a file's mapping has a slash, and each mapping has one line for Rss. */
static void parse(char *text, struct ak_mapped_file *files)
{
    static const char label[] = "Rss:";
    struct ak_mapped_file *file = NULL;

    for (char *line; (line = strsep(&text, "\n"));) {
        const char *slash = strrchr(line, '/');

        if (slash) {
            file = entry_for(files, slash + 1);
        } else if (file && !strncmp(line, label, strlen(label))) {
            file->resident_bytes += strtoull(line + strlen(label), NULL, 10) * 1024;
            file = NULL;
        }
    }
}

void list_mapped_files(struct ak_mapped_file files[AK_MAX_MAPPED_FILES])
{
    struct ak_proc_file smaps = ak_proc_read("/proc/self/smaps");

    parse(smaps.text, files);
    ak_proc_release(&smaps);
}
