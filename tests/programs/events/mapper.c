/* mapper MODE maps and unmaps memory, and prints the events that it should leave, one a line:
 * the kind, the address, the bytes and the calling function. */
#include <dlfcn.h>
#include <errno.h>
#include <malloc.h>
#include <pthread.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#define ANONYMOUS PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0
#define CHECK(condition) ((condition) ? (void)0 : _exit(__LINE__))
#define EXPECT(kind, address, pages) expect(kind, address, pages, __func__)

enum { THREADS = 4, ROUNDS = 2000 };

static size_t page;
static void *earliest;

/* Makes no heap call. */
static void expect(const char *kind, const void *address, size_t pages, const char *function)
{
    char line[200];
    int length = snprintf(line, sizeof line, "%s %zu %zu %s\n", kind, (size_t)address, pages * page,
                          function);

    CHECK(write(STDOUT_FILENO, line, (size_t)length) == length);
}

static void before_constructors(int count, char **arguments, char **variables)
{
    (void)variables;
    if (count > 1 && !strcmp(arguments[1], "early"))
        earliest = mmap(NULL, 1, ANONYMOUS);
}

__attribute__((section(".preinit_array"),
               used)) static void (*preinit)(int, char **, char **) = before_constructors;

static void by_name(void)
{
    char *first = mmap(NULL, 5 * page - 1, ANONYMOUS), *second = mmap64(NULL, 9 * page, ANONYMOUS);

    EXPECT("map", first, 5);
    EXPECT("map", second, 9);
    errno = EDOM;
    CHECK(munmap(first + page, 1) == 0 && errno == EDOM);
    EXPECT("unmap", first + page, 1);
    CHECK(mremap(first + 2 * page, 3 * page, 7 * page, MREMAP_MAYMOVE | MREMAP_FIXED, second) ==
          second);
    EXPECT("unmap", first + 2 * page, 3);
    EXPECT("map", second, 7);
}

static void by_number(void)
{
    char *first = (char *)syscall(SYS_mmap, NULL, 4 * page, ANONYMOUS);

    EXPECT("map", first, 4);
    CHECK(syscall(SYS_mremap, first, 4 * page, 2 * page, 0) == (long)first);
    EXPECT("unmap", first, 4);
    EXPECT("map", first, 2);
    CHECK(syscall(SYS_munmap, first, 2 * page) == 0);
    EXPECT("unmap", first, 2);
}

static void move_break(void)
{
    char *start = sbrk(0);

    CHECK((uintptr_t)start % page == 0 && sbrk(1) == start && sbrk(1) == start + 1);
    EXPECT("map", start, 1);
    CHECK(brk(start + 6 * page) == 0);
    EXPECT("map", start + page, 5);
    CHECK(syscall(SYS_brk, start + 8 * page) == (long)(start + 8 * page));
    EXPECT("map", start + 6 * page, 2);
    CHECK(syscall(SYS_brk, start + 6 * page) == (long)(start + 6 * page));
    EXPECT("unmap", start + 6 * page, 2);
    CHECK(sbrk(-2 * (intptr_t)page) == start + 6 * page);
    EXPECT("unmap", start + 4 * page, 2);
    CHECK(brk(start) == 0);
    EXPECT("unmap", start, 4);
}

static void fail(void)
{
    char *kept = mmap(NULL, 2 * page, ANONYMOUS);

    EXPECT("map", kept, 2);
    CHECK(munmap(kept + 1, page) == -1 && errno == EINVAL);
    CHECK(munmap(kept, (size_t)1 << 62) == -1 && errno == EINVAL);
    CHECK(mremap(kept, page, 2 * page, 0) == MAP_FAILED && errno == ENOMEM);
    CHECK(mmap(NULL, (size_t)1 << 62, ANONYMOUS) == MAP_FAILED && errno == ENOMEM);
    CHECK((intptr_t)sbrk((intptr_t)1 << 62) == -1 && errno == ENOMEM);
    CHECK(brk((void *)page) == 0);
}

static void *churn(void *unused)
{
    for (int i = 0; i < ROUNDS; i++)
        CHECK(munmap(mmap(NULL, 3 * page, ANONYMOUS), 3 * page) == 0);
    return unused;
}

static void race(void)
{
    pthread_t threads[THREADS];

    for (int i = 0; i < THREADS; i++)
        CHECK(pthread_create(&threads[i], NULL, churn, NULL) == 0);
    for (int i = 0; i < THREADS; i++)
        pthread_join(threads[i], NULL);
}

static void in_child(int allocates)
{
    int status;

    if (fork() == 0) {
        void *mapped = mmap(NULL, 3 * page, ANONYMOUS);

        if (allocates) {
            EXPECT("map", mapped, 3);
            free(malloc(1));
        }
        _exit(0);
    }
    CHECK(wait(&status) > 0 && status == 0);
}

static void in_plugin(const char *path)
{
    void *plugin = dlopen(path, RTLD_NOW | RTLD_DEEPBIND);
    void *(*map)(size_t) = (void *(*)(size_t))dlsym(plugin, "plugin_map");

    expect("map", map(6 * page), 6, "plugin_map");
}

static void allocate_much(void)
{
    void *block = malloc(200 << 20);

    EXPECT("block", block, (200 << 20) / page);
    free(block);
}

static void tune(void)
{
    void *block = malloc(1);

    CHECK(mallopt(M_TRIM_THRESHOLD, 12345) == 1 && mallopt(M_MXFAST, 1 << 20) == 0);
    free(block);
    malloc_trim(777);
}

int main(int count, char **arguments)
{
    const char *mode = count > 1 ? arguments[1] : "";

    page = (size_t)getpagesize();
    if (!strcmp(mode, "calls")) {
        by_name();
        by_number();
    } else if (!strcmp(mode, "early")) {
        expect("map", earliest, 1, "before_constructors");
    } else if (!strcmp(mode, "children")) {
        in_child(0);
        in_child(1);
    } else if (!strcmp(mode, "break")) {
        move_break();
    } else if (!strcmp(mode, "fail")) {
        fail();
    } else if (!strcmp(mode, "race")) {
        race();
    } else if (!strcmp(mode, "plugin")) {
        in_plugin(arguments[2]);
    } else if (!strcmp(mode, "much")) {
        allocate_much();
    } else {
        tune();
    }
    return 0;
}
