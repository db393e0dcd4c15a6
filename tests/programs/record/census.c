/* Allocates, and then lists its own threads and descriptors. */
#include <dirent.h>
#include <stdio.h>
#include <stdlib.h>

static void list(const char *path)
{
    DIR *folder = opendir(path);

    if (!folder)
        exit(1);
    for (const struct dirent *entry; (entry = readdir(folder));)
        if (entry->d_name[0] != '.')
            printf("%s/%s\n", path, entry->d_name);
    closedir(folder);
}

int main(void)
{
    free(malloc(1));
    list("/proc/self/task");
    list("/proc/self/fd");
    return 0;
}
