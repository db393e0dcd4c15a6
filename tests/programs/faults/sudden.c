/* sudden kill|segv|_exit|exit: ends that way while three threads allocate. Thread N asks for
 * 1000 + N bytes, and the file "counts" has how many of those calls have returned in each. */
#include <fcntl.h>
#include <pthread.h>
#include <sched.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <unistd.h>

enum { THREADS = 3, CALLS_BEFORE_END = 30000 };

static _Atomic uint64_t *counts;

static void *allocate(void *number)
{
    for (;; counts[(size_t)number]++)
        free(malloc(1000 + (size_t)number));
    return NULL;
}

int main(int argc, char **argv)
{
    int fd = open("counts", O_RDWR | O_CREAT | O_TRUNC, 0600);
    pthread_t thread;

    if (argc != 2 || ftruncate(fd, THREADS * sizeof *counts) != 0)
        return 2;
    counts = mmap(NULL, THREADS * sizeof *counts, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);
    for (size_t i = 0; i < THREADS; i++)
        pthread_create(&thread, NULL, allocate, (void *)i);
    for (size_t i = 0; i < THREADS; i++)
        while (counts[i] < CALLS_BEFORE_END)
            sched_yield();
    /* No core file. */
    prctl(PR_SET_DUMPABLE, 0);
    if (!strcmp(argv[1], "kill"))
        raise(SIGKILL);
    if (!strcmp(argv[1], "segv"))
        *(volatile char *)mmap(NULL, 1, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0) = 0;
    if (!strcmp(argv[1], "_exit"))
        _exit(7);
    return 7;
}
