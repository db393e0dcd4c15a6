/* Finds a way to open a mapped file, which may be unlinked, a memfd or in another mount namespace.
 */
#include "record/launch/mapped.h"

#include "base/bits.h"
#include "record/launch/maps.h"

#include <dirent.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define DELETED " (deleted)"

/* Sets the source to an entry of the process's folder, if that is the file of the mapping. On an
 * overlay, maps and stat disagree about the device, so the link's text must do in its place. */
static bool try_link(struct mapped_file *file, pid_t id, const char *entry,
                     const struct proc_maps *mapping)
{
    struct proc_path link = proc_path(id, entry);
    char target[PATH_MAX];
    ssize_t length = readlink(link.text, target, sizeof target);
    struct stat status;

    if (length != (ssize_t)strlen(mapping->path) ||
        memcmp(target, mapping->path, (size_t)length) != 0 || stat(link.text, &status) != 0 ||
        status.st_ino != mapping->inode)
        return false;
    snprintf(file->source, sizeof file->source, "%s", link.text);
    return true;
}

/* Only a privileged user may follow these links. */
static bool try_map_files(struct mapped_file *file, pid_t id, const struct proc_maps *mapping)
{
    snprintf(file->source, sizeof file->source, "/proc/%d/map_files/%" PRIx64 "-%" PRIx64, id,
             mapping->start, mapping->end);
    if (access(file->source, R_OK) == 0)
        return true;
    *file->source = '\0';
    return false;
}

static bool try_descriptors(struct mapped_file *file, pid_t id, const struct proc_maps *mapping)
{
    DIR *folder = opendir(proc_path(id, "fd").text);
    bool is_found = false;

    if (!folder)
        return false;
    for (struct dirent *entry; !is_found && (entry = readdir(folder));) {
        char name[16];

        snprintf(name, sizeof name, "fd/%.12s", entry->d_name);
        is_found = try_link(file, id, name, mapping);
    }
    closedir(folder);
    return is_found;
}

/* The path counts from allocrec's root if the file can be reached from there, and otherwise from
 * that of the process. */
static void use_path(struct mapped_file *file, pid_t id, const struct proc_maps *mapping)
{
    struct stat status;

    snprintf(file->source, sizeof file->source, "/proc/%d/root%s", id, mapping->path);
    if ((stat(mapping->path, &status) == 0 && status.st_ino == mapping->inode) ||
        access(file->source, R_OK) != 0)
        snprintf(file->source, sizeof file->source, "%s", mapping->path);
}

static void describe(struct mapped_file *file, pid_t id, const struct proc_maps *mapping)
{
    size_t length = strlen(mapping->path), kept = length - ak_min(length, strlen(DELETED));
    struct stat status;
    bool is_deleted = !strcmp(mapping->path + kept, DELETED) &&
                      (stat(mapping->path, &status) != 0 || status.st_ino != mapping->inode);

    file->path = strndup(mapping->path, is_deleted ? kept : length);
    if (try_link(file, id, "exe", mapping))
        return;
    if (!is_deleted)
        use_path(file, id, mapping);
    else if (!try_map_files(file, id, mapping))
        try_descriptors(file, id, mapping);
}

void mapped_file_find(struct mapped_file *file, pid_t id, uint64_t address)
{
    struct proc_maps maps;

    file->path = NULL;
    *file->source = '\0';
    for (proc_maps_open(&maps, id); proc_maps_next(&maps) && maps.start <= address;)
        if (address < maps.end && maps.path && !file->path)
            describe(file, id, &maps);
    proc_maps_close(&maps);
}
