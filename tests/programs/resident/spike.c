/* spike WAY MIB grows by that much, gives it back at once in the named way, and ends small. It
 * prints the kernel's figure for its peak RSS. */
#include <malloc.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>

static size_t total;

static void *filled(void *memory, size_t bytes)
{
    if (!memory || memory == MAP_FAILED)
        abort();
    return memset(memory, 1, bytes);
}

static char *mapped(size_t bytes)
{
    return filled(mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0),
                  bytes);
}

/* Each block holds the address of another, so that no table outlives them. */
static void **chain(size_t size, size_t bytes)
{
    void **last = NULL;

    for (size_t i = 0; i < bytes / size; i++) {
        void **block = filled(malloc(size), size);

        *block = last;
        last = block;
    }
    return last;
}

static void free_chain(void **block)
{
    for (void **next; block; block = next) {
        next = *block;
        free(block);
    }
}

/* Frees each of the blocks once, going through them by steps of `stride`. */
static void free_by_stride(size_t stride)
{
    enum { COUNT = 4099 };
    static void *blocks[COUNT];

    for (size_t i = 0; i < COUNT; i++)
        blocks[i] = filled(malloc(total / COUNT), total / COUNT);
    for (size_t i = 0; i < COUNT; i++)
        free(blocks[i * stride % COUNT]);
}

static void large(void)
{
    free(filled(malloc(total), total));
}

static void shrink(void)
{
    free(realloc(filled(malloc(total), total), 100));
}

static void forward(void)
{
    free_by_stride(1);
}

static void scattered(void)
{
    free_by_stride(1531);
}

static void backward(void)
{
    free_chain(chain(2000, total));
}

/* glibc keeps tiny blocks unmerged until a large one is freed. */
static void tiny(void)
{
    void *last = malloc(100 << 10);

    free_chain(chain(56, total));
    free(last);
}

/* The heap is free but for its highest block while the process grows elsewhere. */
static void pinned(void)
{
    void **blocks = chain(2000, total / 2);
    void *pin = malloc(2000);

    free_chain(blocks);
    mapped(total / 2);
    free(pin);
}

static void trim(void)
{
    void **blocks = chain(2000, total / 2);
    static void *pin;

    pin = malloc(2000);
    free_chain(blocks);
    mapped(total / 2);
    malloc_trim(pin == NULL);
}

static void unmap(void)
{
    munmap(mapped(total), total);
}

static void unmap_pages(void)
{
    size_t page = (size_t)getpagesize();
    char *memory = mapped(total);

    for (size_t at = 0; at < total; at += page)
        munmap(memory + at, page);
}

static void remap(void)
{
    mremap(mapped(total), total, 1, 0);
}

static void overlay(void)
{
    (void)mmap(mapped(total), total, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED, -1, 0);
}

static void advise(void)
{
    madvise(mapped(total), total, MADV_DONTNEED);
}

static void advise_by_number(void)
{
    syscall(SYS_madvise, mapped(total), total, MADV_DONTNEED);
}

static void lower_break(void)
{
    filled(sbrk((intptr_t)total), total);
    sbrk(-(intptr_t)total);
}

static void *fill_stack(void *unused)
{
    char array[total];

    filled(array, total);
    return unused;
}

static void thread(void)
{
    pthread_attr_t attributes;
    pthread_t id;

    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, total + (1 << 20));
    pthread_create(&id, &attributes, fill_stack, NULL);
    pthread_join(id, NULL);
}

/* Each tooth is a little higher than the last. */
static void saw(void)
{
    for (size_t bytes = total / 2; bytes <= total; bytes += total / 64)
        munmap(mapped(bytes), bytes);
}

static void print_peak(void)
{
    FILE *status = fopen("/proc/self/status", "r");
    char line[200];

    while (fgets(line, sizeof line, status))
        if (!strncmp(line, "VmHWM:", strlen("VmHWM:")))
            printf("%ld\n", strtol(line + strlen("VmHWM:"), NULL, 10) << 10);
    fclose(status);
}

int main(int argc, char **argv)
{
    static const struct {
        const char *name;
        void (*run)(void);
    } ways[] = {{"large", large},
                {"shrink", shrink},
                {"forward", forward},
                {"scattered", scattered},
                {"backward", backward},
                {"tiny", tiny},
                {"pinned", pinned},
                {"trim", trim},
                {"unmap", unmap},
                {"pages", unmap_pages},
                {"remap", remap},
                {"overlay", overlay},
                {"advise", advise},
                {"syscall", advise_by_number},
                {"break", lower_break},
                {"thread", thread},
                {"saw", saw}};

    for (size_t i = 0; argc == 3 && i < sizeof ways / sizeof *ways; i++) {
        if (!strcmp(argv[1], ways[i].name)) {
            total = strtoul(argv[2], NULL, 10) << 20;
            ways[i].run();
            print_peak();
            return 0;
        }
    }
    return 2;
}
