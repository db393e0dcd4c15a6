/* Plants a known number of MiB in each part of RSS, each from a function of its own, and prints the
 * kernel's count of its resident bytes. `parts fixed` gives the survivors pages of their own. */
#include <fcntl.h>
#include <malloc.h>
#include <pthread.h>
#include <semaphore.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

enum { MIB = 1 << 20, PAGE = 4096, CHUNK = 64 << 10, ENTRY = 56 };
enum { LIVE = 40, PINNED = 24, RETAINED = 16, MAPPED = 48, STACK = 8, STATIC = 6, UNTOUCHED = 100 };
enum { REQUESTS = PINNED * MIB / PAGE, CHUNKS = RETAINED * MIB / CHUNK };

static char table[STATIC * MIB], *pool;
static void *volatile kept, *buffers[REQUESTS], *chunks[CHUNKS];
static sem_t deep;

static void *touched(void *block, size_t bytes)
{
    return memset(block, 1, bytes);
}

static void build_index(void)
{
    for (int i = 0; i < LIVE * MIB / CHUNK; i++)
        kept = touched(malloc(CHUNK), CHUNK);
}

static void reserve_ahead(void)
{
    kept = malloc((size_t)UNTOUCHED * MIB);
}

static void log_request(int request)
{
    kept = touched(pool ? pool + (size_t)request * ENTRY : malloc(ENTRY), ENTRY);
}

static void serve(void)
{
    enum { BUFFER = PAGE - ENTRY - 16 };

    for (int i = 0; i < REQUESTS; i++) {
        buffers[i] = touched(malloc(BUFFER), BUFFER);
        log_request(i);
    }
}

static void load_project(void)
{
    for (int i = 0; i < CHUNKS; i++)
        chunks[i] = touched(malloc(CHUNK), CHUNK);
}

static void remember_path(void)
{
    kept = touched(malloc(2000), 2000);
}

static void map_cache(void)
{
    size_t bytes = (size_t)MAPPED * MIB;

    touched(mmap(NULL, 2 * bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0),
            bytes);
}

static void *recurse(void *unused)
{
    char frame[STACK * MIB];

    touched(frame, sizeof frame);
    sem_post(&deep);
    pause();
    return unused;
}

static void start_deep_thread(void)
{
    pthread_attr_t attributes;
    pthread_t thread;

    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, (size_t)2 * STACK * MIB);
    pthread_create(&thread, &attributes, recurse, NULL);
    sem_wait(&deep);
}

static void print_rss(void)
{
    char text[PAGE] = "";

    if (read(open("/proc/self/smaps_rollup", O_RDONLY), text, sizeof text - 1) > 0)
        dprintf(STDOUT_FILENO, "%ld\n", strtol(strstr(text, "Rss:") + 4, NULL, 10) * 1024);
}

int main(int argc, char **argv)
{
    const char *how = argv[argc - 1];

    pool = strcmp(how, "fixed") ? NULL : calloc(REQUESTS, ENTRY);
    touched(table, sizeof table);
    start_deep_thread();
    reserve_ahead();
    build_index();
    serve();
    load_project();
    remember_path();
    for (int i = 0; i < REQUESTS; i++)
        free(buffers[i]);
    for (int i = 0; i < CHUNKS; i++)
        free(chunks[i]);
    if (argc > 1)
        malloc_trim(0);
    map_cache();
    print_rss();
    return 0;
}
