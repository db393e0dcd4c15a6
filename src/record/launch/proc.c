/* Reads a process's command, mappings and memory figures from /proc. */
#include "record/launch/proc.h"

#include <dirent.h>
#include <limits.h>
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

void proc_maps_open(struct proc_maps *maps, pid_t pid)
{
    *maps = (struct proc_maps){.file = fopen(proc_path(pid, "maps").text, "re")};
}

/* A line is "START-END PERMISSIONS OFFSET DEVICE INODE PATH", and only the path has a slash. */
bool proc_maps_next(struct proc_maps *maps)
{
    char *rest;

    if (!maps->file || getline(&maps->line, &maps->room, maps->file) <= 0)
        return false;
    maps->line[strcspn(maps->line, "\n")] = '\0';
    maps->start = strtoull(maps->line, &rest, 16);
    maps->end = strtoull(rest + 1, &rest, 16);
    rest += strlen(" rwx");
    maps->is_shared = *rest == 's';
    maps->offset = strtoull(rest + 1, &rest, 16);
    maps->path = strchr(rest, '/');
    return true;
}

void proc_maps_close(struct proc_maps *maps)
{
    free(maps->line);
    if (maps->file)
        fclose(maps->file);
}

char *proc_mapped_file(pid_t pid, uint64_t address)
{
    struct proc_maps maps;
    char *path = NULL;

    for (proc_maps_open(&maps, pid); proc_maps_next(&maps) && maps.start <= address;)
        if (address < maps.end && maps.path && !path)
            path = strdup(maps.path);
    proc_maps_close(&maps);
    return path;
}

static uint64_t status_number(const char *status, const char *label)
{
    const char *line = status ? strstr(status, label) : NULL;

    return line ? strtoull(line + strlen(label), NULL, 10) : 0;
}

pid_t proc_parent(pid_t pid)
{
    size_t bytes;
    char *status = read_entry(pid, "status", &bytes);
    pid_t parent = (pid_t)status_number(status, "\nPPid:");

    free(status);
    return parent;
}

static struct proc_memory memory_under(pid_t tid)
{
    size_t bytes;
    char *status = read_entry(tid, "status", &bytes);
    struct proc_memory memory = {.peak = status_number(status, "\nVmHWM:") * 1024,
                                 .anonymous = status_number(status, "\nRssAnon:") * 1024,
                                 .thread = tid};

    free(status);
    return memory;
}

/* A main thread that has ended shows no memory, though the others run on. */
struct proc_memory proc_memory(pid_t pid)
{
    struct proc_memory memory = memory_under(pid);
    DIR *threads = memory.peak ? NULL : opendir(proc_path(pid, "task").text);

    if (!threads)
        return memory;
    for (struct dirent *entry; !memory.peak && (entry = readdir(threads));)
        memory = memory_under((pid_t)strtol(entry->d_name, NULL, 10));
    closedir(threads);
    return memory;
}
