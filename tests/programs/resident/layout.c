/* layout WAY lays out memory of each kind, and prints a line of JSON with the addresses and with
 * the RSS that the kernel counts. WAY is plain, fork (a child does the printing), idle (it sleeps,
 * and is then killed), or hide (it makes itself not dumpable first). */
#include <fcntl.h>
#include <signal.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#define MIB ((size_t)1 << 20)

static char zeroed[6 * MIB];

static char *map(size_t bytes, int protection, int fd)
{
    char *memory = mmap(NULL, bytes, protection,
                        MAP_PRIVATE | MAP_NORESERVE | (fd < 0 ? MAP_ANONYMOUS : 0), fd, 0);

    if (memory == MAP_FAILED)
        abort();
    madvise(memory, bytes, MADV_NOHUGEPAGE);
    return memory;
}

static void read_all(const volatile char *memory, size_t bytes)
{
    for (size_t at = 0; at < bytes; at += 1024)
        (void)memory[at];
}

static long rss(void)
{
    FILE *file = fopen("/proc/self/statm", "r");
    char line[200];

    if (!file || !fgets(line, sizeof line, file))
        abort();
    fclose(file);
    return strtol(strchr(line, ' '), NULL, 10) * getpagesize();
}

int main(int argc, char **argv)
{
    const char *way = argc == 2 ? argv[1] : "";
    size_t page = (size_t)getpagesize();
    char *only_read = map(32 * MIB, PROT_READ | PROT_WRITE, -1);
    char *reserved = map(256 * MIB << 10, PROT_NONE, -1);
    char *striped = map(16 * MIB, PROT_READ | PROT_WRITE, -1);
    char *file = map(page, PROT_READ, open(argv[0], O_RDONLY));
    static char *block;

    block = malloc(100);
    if (!strcmp(way, "hide"))
        prctl(PR_SET_DUMPABLE, 0);
    memset(zeroed, 1, sizeof zeroed);
    read_all(only_read, 32 * MIB);
    read_all(file, page);
    mprotect(reserved, 256 * MIB << 10, PROT_READ | PROT_WRITE);
    memset(reserved, 1, 2 * MIB);
    for (size_t at = 0; at < 16 * MIB; at += 2 * page)
        striped[at] = 1;
    if (!strcmp(way, "fork")) {
        /* In one mapping, the plain page map could not tell these pages from the shared ones. */
        mprotect(only_read, 32 * MIB, PROT_READ);
        if (fork())
            return wait(NULL) < 0;
    }
    printf("{\"zeroed\":%zu,\"only_read\":%zu,\"reserved\":%zu,\"striped\":%zu,\"file\":%zu,"
           "\"block\":%zu,\"stack\":%zu,\"rss\":%ld}\n",
           (size_t)zeroed, (size_t)only_read, (size_t)reserved, (size_t)striped, (size_t)file,
           (size_t)block, (size_t)&page, rss());
    if (!strcmp(way, "idle")) {
        fflush(stdout);
        sleep(1);
        raise(SIGKILL);
    }
    return 0;
}
