/* Finds this process's memory cgroups, of version 1 or 2, and reads what they have left. */
#include "pass/room.h"

#include "base/bits.h"

#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* The names of one version's files, and of the lines in memory.stat that count what the kernel
 * can take back. */
struct version {
    const char *type, *controller;
    const char *limits[2], *usage, *caches[3];
};

static const struct version versions[] = {
    {"cgroup2",
     "",
     {"memory.max", "memory.high"},
     "memory.current",
     {"inactive_file ", "active_file ", "slab_reclaimable "}},
    {"cgroup",
     "memory",
     {"memory.limit_in_bytes"},
     "memory.usage_in_bytes",
     {"total_inactive_file ", "total_active_file "}},
};

static FILE *open_in(const char *folder, const char *name)
{
    char path[PATH_MAX];

    return snprintf(path, sizeof path, "%s/%s", folder, name) < PATH_MAX ? fopen(path, "re") : NULL;
}

/* The number on the line that starts with `label`; `otherwise` if there is none, as for "max". */
static uint64_t read_number(const char *folder, const char *name, const char *label,
                            uint64_t otherwise)
{
    FILE *file = name ? open_in(folder, name) : NULL;
    size_t length = strlen(label);
    uint64_t number = otherwise;
    char line[256];

    if (!file)
        return otherwise;
    while (fgets(line, sizeof line, file))
        if (!strncmp(line, label, length) && strspn(line + length, "0123456789"))
            number = strtoull(line + length, NULL, 10);
    fclose(file);
    return number;
}

static uint64_t room_in(const char *folder, const struct version *version)
{
    /* Version 1 also gives the limit of ancestors that a container cannot see. */
    uint64_t limit = read_number(folder, "memory.stat", "hierarchical_memory_limit ", UINT64_MAX);
    uint64_t used = read_number(folder, version->usage, "", 0);

    for (size_t i = 0; i < AK_COUNT(version->limits); i++)
        limit = ak_min(limit, read_number(folder, version->limits[i], "", UINT64_MAX));
    /* Version 1 writes "no limit" as a number near 2^63. */
    if (limit > INT64_MAX / 2)
        return UINT64_MAX;
    for (size_t i = 0; i < AK_COUNT(version->caches) && version->caches[i]; i++)
        used -= ak_min(used, read_number(folder, "memory.stat", version->caches[i], 0));
    return limit - ak_min(limit, used);
}

/* Whether a list with commas has the word. An empty list has the empty word. */
static bool lists(char *list, const char *word)
{
    for (const char *item; (item = strsep(&list, ","));)
        if (!strcmp(item, word))
            return true;
    return false;
}

static bool find_group(const char *root, const struct version *version, char group[PATH_MAX])
{
    FILE *file = open_in(root, "proc/self/cgroup");
    char *line = NULL;
    size_t size = 0;
    bool found = false;

    if (!file)
        return false;
    while (!found && getline(&line, &size, file) > 0) {
        char *rest = line, *controllers;

        strsep(&rest, ":");
        controllers = strsep(&rest, ":");
        found = rest && lists(controllers, version->controller);
        if (found)
            snprintf(group, PATH_MAX, "%.*s", (int)strcspn(rest, "\n"), rest);
    }
    free(line);
    fclose(file);
    return found;
}

/* mountinfo writes a space in a path as \040. */
static char *unescape(char *path)
{
    char *to = path;

    for (const char *from = path; *from; to++) {
        if (*from == '\\' && strspn(from + 1, "01234567") >= 3) {
            *to = (char)((from[1] - '0') << 6 | (from[2] - '0') << 3 | (from[3] - '0'));
            from += 4;
        } else {
            *to = *from++;
        }
    }
    *to = '\0';
    return path;
}

/* The group's path below the group `top` that is mounted. Across a cgroup namespace the two may not
 * agree, and the mounted group is then the nearest that can be read. */
static const char *path_below(const char *top, const char *group)
{
    size_t length = strcmp(top, "/") ? strlen(top) : 0;

    if (strncmp(group, top, length) != 0 || group[length] != '/' ||
        !strncmp(group + length, "/..", 3))
        return "";
    return group + length;
}

/* The least room from the group up to the top of the mount that a line of mountinfo describes. */
static uint64_t room_in_mount(const char *root, char *line, const struct version *version,
                              const char *group)
{
    enum { TOP = 3, POINT, FIELDS };
    char *tail = strstr(line, " - "), *fields[FIELDS], *type, folder[PATH_MAX];
    uint64_t room = UINT64_MAX;

    if (!tail)
        return room;
    *tail = '\0';
    tail += strlen(" - ");
    for (size_t i = 0; i < FIELDS; i++)
        fields[i] = strsep(&line, " ");
    type = strsep(&tail, " ");
    strsep(&tail, " ");
    if (!fields[POINT] || strcmp(type, version->type) != 0 ||
        (*version->controller && !lists(strsep(&tail, "\n"), version->controller)))
        return room;
    if (snprintf(folder, sizeof folder, "%s%s%s/", root, unescape(fields[POINT]),
                 path_below(unescape(fields[TOP]), group)) >= PATH_MAX)
        return room;
    for (char *slash; (slash = strrchr(folder + strlen(root) + strlen(fields[POINT]), '/'));) {
        *slash = '\0';
        room = ak_min(room, room_in(folder, version));
    }
    return room;
}

static uint64_t room_in_version(const char *root, const struct version *version)
{
    char group[PATH_MAX], *line = NULL;
    FILE *mounts = find_group(root, version, group) ? open_in(root, "proc/self/mountinfo") : NULL;
    uint64_t room = UINT64_MAX;
    size_t size = 0;

    if (!mounts)
        return room;
    while (getline(&line, &size, mounts) > 0)
        room = ak_min(room, room_in_mount(root, line, version, group));
    free(line);
    fclose(mounts);
    return room;
}

uint64_t ak_cgroup_room(const char *root)
{
    return ak_min(room_in_version(root, &versions[0]), room_in_version(root, &versions[1]));
}
