/* Parses the lines of /proc/PID/maps and smaps. */
#include "record/launch/maps.h"

#include "record/launch/proc.h"

#include <stdlib.h>
#include <string.h>

void proc_maps_open(struct proc_maps *maps, pid_t id)
{
    *maps = (struct proc_maps){.file = ak_proc_read(proc_path(id, "maps").text)};
    maps->rest = maps->file.text;
}

void proc_smaps_open(struct proc_maps *maps, pid_t id)
{
    *maps = (struct proc_maps){.file = ak_proc_read(proc_path(id, "smaps").text)};
    maps->rest = maps->file.text;
}

/* In smaps, lines such as "Rss:  12 kB" follow each mapping. Only they start with a capital. */
static void read_sizes(struct proc_maps *maps)
{
    maps->resident_bytes = maps->shared_bytes = 0;
    while (maps->rest && *maps->rest >= 'A' && *maps->rest <= 'Z') {
        char *value = strsep(&maps->rest, "\n");
        const char *name = strsep(&value, ":");

        if (value && !strcmp(name, "Rss"))
            maps->resident_bytes = strtoull(value, NULL, 10) << 10;
        else if (value && (!strcmp(name, "Shared_Clean") || !strcmp(name, "Shared_Dirty")))
            maps->shared_bytes += strtoull(value, NULL, 10) << 10;
    }
}

/* A line is "START-END PERMISSIONS OFFSET DEVICE INODE NAME". */
bool proc_maps_next(struct proc_maps *maps)
{
    char *rest = strsep(&maps->rest, "\n");

    if (!rest || !*rest)
        return false;
    maps->start = strtoull(rest, &rest, 16);
    maps->end = strtoull(rest + 1, &rest, 16);
    maps->is_writable = rest[strlen(" r")] == 'w';
    maps->is_executable = rest[strlen(" rw")] == 'x';
    rest += strlen(" rwx");
    maps->is_shared = *rest == 's';
    maps->offset = strtoull(rest + 1, &rest, 16);
    maps->device = strtoull(rest, &rest, 16) << 32;
    maps->device |= strtoull(rest + 1, &rest, 16);
    maps->inode = strtoull(rest, &rest, 10);
    maps->name = rest + strspn(rest, " ");
    maps->path = *maps->name == '/' ? maps->name : NULL;
    read_sizes(maps);
    return true;
}

void proc_maps_close(struct proc_maps *maps)
{
    ak_proc_release(&maps->file);
}
