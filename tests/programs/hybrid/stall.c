/* stall free|shrink|many: gives 64 MiB back, by freeing or shrinking one block or by freeing many.
 * Each large munmap, mremap or madvise of that waits until another thread has allocated and freed,
 * so one that is made under a lock which that thread needs is a deadlock. */
#include "common.h"

#include <semaphore.h>
#include <stdarg.h>
#include <sys/mman.h>
#include <sys/syscall.h>

static sem_t asked, done;
static _Thread_local bool is_watched;
static int waits;

static void let_other_work(void)
{
    EXPECT(sem_post(&asked) == 0 && sem_wait(&done) == 0);
}

static void enter_kernel(size_t size)
{
    if (is_watched && size >= 256 * KIB) {
        waits++;
        let_other_work();
    }
}

int munmap(void *start, size_t size)
{
    enter_kernel(size);
    return (int)syscall(SYS_munmap, start, size);
}

int madvise(void *start, size_t size, int advice)
{
    enter_kernel(size);
    return (int)syscall(SYS_madvise, start, size, advice);
}

void *mremap(void *start, size_t old_size, size_t size, int flags, ...)
{
    va_list rest;
    void *target;

    va_start(rest, flags);
    target = flags & MREMAP_FIXED ? va_arg(rest, void *) : NULL;
    va_end(rest);
    enter_kernel(old_size);
    return (void *)syscall(SYS_mremap, start, old_size, size, flags, target);
}

/* More blocks than a thread's cache would hold. */
static void *work(void *unused)
{
    static const size_t sizes[] = {40, 4000, 100000};
    static void *blocks[300];

    while (sem_wait(&asked) == 0) {
        for (size_t i = 0; i < COUNT(blocks); i++)
            blocks[i] = must(malloc(sizes[i % COUNT(sizes)]));
        for (size_t i = 0; i < COUNT(blocks); i++)
            free(blocks[i]);
        free(must(malloc(40 * MIB)));
        sem_post(&done);
    }
    return unused;
}

int main(int argc, char **argv)
{
    static void *blocks[1024];
    pthread_t thread;
    size_t count;

    EXPECT(argc == 2 && sem_init(&asked, 0, 0) == 0 && sem_init(&done, 0, 0) == 0);
    count = !strcmp(argv[1], "many") ? COUNT(blocks) : 1;
    EXPECT(pthread_create(&thread, NULL, work, NULL) == 0);
    let_other_work();
    for (size_t i = 0; i < count; i++)
        blocks[i] = memset(must(malloc(64 * MIB / count)), 1, 64 * MIB / count);
    is_watched = true;
    if (!strcmp(argv[1], "shrink"))
        blocks[0] = must(realloc(blocks[0], MIB));
    for (size_t i = 0; i < count; i++)
        free(blocks[i]);
    /* An allocator may have kept it all so far. */
    if (!waits)
        malloc_trim(0);
    EXPECT(waits > 0);
}
