/* Whole files of /proc and /sys, and the fields in them. */
#include "base/proc.h"

#include "base/system.h"

#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { FIRST_BYTES = 4096 };

static bool read_to_end(int fd, struct ak_proc_file *file)
{
    do {
        ssize_t got;

        if (!ak_array_reserve(&file->room, 2 * file->length + FIRST_BYTES, 1))
            return false;
        got = ak_read_fully(fd, (char *)file->room.items + file->length,
                            file->room.bytes - file->length);
        if (got < 0)
            return false;
        file->length += (size_t)got;
    } while (file->length == file->room.bytes);
    return true;
}

struct ak_proc_file ak_proc_read(const char *path)
{
    struct ak_proc_file file = {0};
    int fd = open(path, O_RDONLY | O_CLOEXEC);

    if (fd < 0)
        return file;
    if (read_to_end(fd, &file))
        file.text = file.room.items;
    else
        file.length = 0;
    close(fd);
    return file;
}

void ak_proc_release(struct ak_proc_file *file)
{
    ak_array_release(&file->room);
    *file = (struct ak_proc_file){0};
}

const char *ak_proc_field(const struct ak_proc_file *file, const char *name)
{
    size_t length = strlen(name);

    for (const char *line = file->text; line; line = strchr(line, '\n')) {
        line += *line == '\n';
        if (!strncmp(line, name, length) && line[length] == ':')
            return line + length + 1;
    }
    return NULL;
}

uint64_t ak_proc_field_bytes(const struct ak_proc_file *file, const char *name)
{
    const char *value = ak_proc_field(file, name);

    return value ? strtoull(value, NULL, 10) * 1024 : 0;
}

uint64_t ak_proc_bytes(const char *path, const char *name)
{
    struct ak_proc_file file = ak_proc_read(path);
    uint64_t bytes = ak_proc_field_bytes(&file, name);

    ak_proc_release(&file);
    return bytes;
}

pid_t ak_proc_self(void)
{
    char number[16] = "";

    if (readlink("/proc/self", number, sizeof number - 1) <= 0)
        return 0;
    return (pid_t)strtol(number, NULL, 10);
}

const char *ak_huge_page_mode(void)
{
    struct ak_proc_file file = ak_proc_read("/sys/kernel/mm/transparent_hugepage/enabled");
    const char *text = file.text ? file.text : "";
    const char *mode = strstr(text, "[always]")    ? "always"
                       : strstr(text, "[madvise]") ? "madvise"
                       : strstr(text, "[never]")   ? "never"
                                                   : NULL;

    ak_proc_release(&file);
    return mode;
}
