#include "record/collect/proc.h"

#include "base/system.h"

#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

struct proc_path proc_path(pid_t pid, const char *entry)
{
    struct proc_path path;

    snprintf(path.text, sizeof path.text, "/proc/%d/%s", pid, entry);
    return path;
}

static char *read_entry(pid_t pid, const char *entry, size_t *bytes)
{
    FILE *file = fopen(proc_path(pid, entry).text, "re"), *copy;
    char *text = NULL, chunk[4096];

    *bytes = 0;
    if (!file)
        return NULL;
    copy = open_memstream(&text, bytes);
    for (size_t length; copy && (length = fread(chunk, 1, sizeof chunk, file));)
        fwrite(chunk, 1, length, copy);
    if (copy)
        fclose(copy);
    fclose(file);
    return text;
}

char *proc_command(pid_t pid, size_t *bytes)
{
    return read_entry(pid, "cmdline", bytes);
}

char *proc_executable(pid_t pid)
{
    char target[PATH_MAX];
    ssize_t length = readlink(proc_path(pid, "exe").text, target, sizeof target);

    return length > 0 ? strndup(target, (size_t)length) : NULL;
}

/* A line is "START-END PERMISSIONS OFFSET DEVICE INODE PATH", and only the path has a slash. */
char *proc_mapped_file(pid_t pid, uint64_t address)
{
    FILE *maps = fopen(proc_path(pid, "maps").text, "re");
    char *line = NULL, *path = NULL;
    size_t room = 0;

    if (!maps)
        return NULL;
    while (getline(&line, &room, maps) > 0) {
        char *rest;
        uint64_t start = strtoull(line, &rest, 16), end = strtoull(rest + 1, &rest, 16);

        if (address >= end)
            continue;
        rest = strchr(rest, '/');
        if (address >= start && rest)
            path = strndup(rest, strcspn(rest, "\n"));
        break;
    }
    free(line);
    fclose(maps);
    return path;
}

pid_t proc_parent(pid_t pid)
{
    static const char label[] = "\nPPid:";
    size_t bytes;
    char *status = read_entry(pid, "status", &bytes);
    const char *line = status ? strstr(status, label) : NULL;
    pid_t parent = line ? (pid_t)strtol(line + strlen(label), NULL, 10) : 0;

    free(status);
    return parent;
}

uint64_t proc_peak_rss(pid_t pid)
{
    return ak_proc_bytes(proc_path(pid, "status").text, "VmHWM");
}
