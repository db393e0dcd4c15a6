/* Loads a copy of a library as JNI loaders do: unpack LIBRARY unlink|replace|memfd|closed-memfd */
#include <dlfcn.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/sendfile.h>
#include <unistd.h>

int main(int argc, char **argv)
{
    char path[64] = "./unpacked.so";
    const char *how = argv[argc - 1];
    int copy = strstr(how, "memfd") ? memfd_create("plugin", 0) : creat(path, 0700);
    void (*run)(void);

    if (sendfile(copy, open(argv[1], O_RDONLY), NULL, 1 << 20) <= 0)
        return 1;
    if (strstr(how, "memfd"))
        snprintf(path, sizeof path, "/proc/self/fd/%d", copy);
    run = (void (*)(void))dlsym(dlopen(path, RTLD_NOW), "exported");
    if (strcmp(how, "memfd") != 0)
        close(copy);
    if (!strcmp(how, "unlink"))
        unlink(path);
    if (!strcmp(how, "replace"))
        rename("other.so", path);
    run();
    return 0;
}
