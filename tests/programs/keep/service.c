/* service STEP... takes each step in turn. Its calls are the same in every run.
 *   hold=N      allocates N blocks of 77 bytes that it never frees
 *   churn=N     makes about N calls on a table of blocks
 *   stacks=N    allocates and frees N blocks, each from a stack that no other has
 *   leaks=N     likewise, but frees none
 *   threads=N   runs N threads, one after another, of which each hundredth leaves a block
 *   plugins=N   loads, calls and unloads ./1.so to ./N.so; the first leaves a block
 *   map=N       maps and touches N MiB, and unmaps the second of them
 *   spike=N     touches a block of N MiB and frees it
 *   tune        calls mallopt
 *   idle        starts a thread that allocates a block and waits
 *   days=N      adds N bytes to the file `days`, and gives allocrec time to see them
 *   census      writes "ADDRESS SIZE FUNCTION" for each live block to the file `census`
 *   until       churns until there is a file `stop`
 *   pause       creates the file `paused`, and sleeps until there is a file `stop`
 *   stalls=N    churns, and writes the longest time for 1,000 calls to standard output, in ms
 *   peak        writes its parent's VmHWM line to standard output
 *   fork        goes on in a child, and waits for it
 *   exec        goes on in a new image
 *   kill        kills itself */
#include <dlfcn.h>
#include <fcntl.h>
#include <malloc.h>
#include <pthread.h>
#include <semaphore.h>
#include <signal.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

enum { TABLE = 1000, MAX_BLOCKS = 1 << 22, MIB = 1 << 20 };

struct block {
    void *address;
    size_t size;
    const char *function;
};

/* Those after the table are never freed. */
static struct block blocks[MAX_BLOCKS];
static size_t block_count = TABLE;
static sem_t has_started;

static uint32_t draw(void)
{
    static uint64_t state;

    state = state * 6364136223846793005U + 1442695040888963407U;
    return (uint32_t)(state >> 33);
}

static void note(void *address, size_t size, const char *function)
{
    if (!address || block_count == MAX_BLOCKS)
        abort();
    blocks[block_count++] = (struct block){address, size, function};
}

static void hold(long count)
{
    while (count--)
        note(malloc(77), 77, __func__);
}

static void replace(struct block *block, size_t size)
{
    free(block->address);
    *block = (struct block){malloc(size), size, __func__};
}

static void replace_aligned(struct block *block, size_t size)
{
    free(block->address);
    *block = (struct block){aligned_alloc(64, size * 64), size * 64, __func__};
}

static void resize(struct block *block, size_t size)
{
    *block = (struct block){realloc(block->address, size), size, __func__};
}

/* Some places in the table are seldom chosen, so that the blocks are of all ages. */
static void churn(long calls)
{
    for (; calls > 0; calls -= 2) {
        struct block *block = &blocks[draw() % (1 + draw() % (1 + draw() % TABLE))];
        uint32_t choice = draw() % 32;

        if (choice == 0) {
            resize(block, 1 + draw() % 2000);
            calls++;
        } else if (choice == 1) {
            replace_aligned(block, 1 + draw() % 8);
        } else {
            replace(block, 1 + draw() % 500);
        }
    }
}

static void *descend(uint32_t path, int depth)
{
    if (!depth)
        return malloc(33);
    if (path & 1)
        return descend(path >> 1, depth - 1);
    return descend(path >> 1, depth - 1);
}

static void stacks(long count)
{
    while (count--)
        free(descend(draw(), 30));
}

static void leaks(long count)
{
    while (count--)
        note(descend(draw(), 30), 33, "descend");
}

static void *visit(void *leaves)
{
    free(malloc(44));
    if (leaves)
        note(malloc(55), 55, __func__);
    return NULL;
}

static void threads(long count)
{
    for (long i = 0; i < count; i++) {
        pthread_t thread;

        if (pthread_create(&thread, NULL, visit, i % 100 ? NULL : &i) || pthread_join(thread, NULL))
            abort();
    }
}

static void plugins(long count)
{
    for (long i = 1; i <= count; i++) {
        void *(*plugin_block)(size_t), *library;
        char name[32];

        snprintf(name, sizeof name, "./%ld.so", i);
        library = dlopen(name, RTLD_NOW);
        if (!library)
            abort();
        plugin_block = (void *(*)(size_t))dlsym(library, "plugin_block");
        if (i == 1)
            note(plugin_block(66), 66, "plugin_block");
        free(plugin_block(67));
        dlclose(library);
        churn(2000);
    }
}

static void map(long mib)
{
    char *memory =
        mmap(NULL, mib * MIB, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);

    memset(memory, 1, mib * MIB);
    munmap(memory + MIB, MIB);
}

static void spike(long mib)
{
    free(memset(malloc(mib * MIB), 1, mib * MIB));
}

static void tune(long unused)
{
    (void)unused;
    mallopt(M_TOP_PAD, 1000);
    mallopt(M_TOP_PAD, 2000);
    mallopt(M_MMAP_THRESHOLD, MIB);
}

static void *wait_idly(void *unused)
{
    note(malloc(88), 88, __func__);
    sem_post(&has_started);
    pause();
    return unused;
}

static void idle(long unused)
{
    pthread_t thread;

    (void)unused;
    sem_init(&has_started, 0, 0);
    pthread_create(&thread, NULL, wait_idly, NULL);
    sem_wait(&has_started);
}

/* The calls are more than the ring holds, so the collector has looked at its clock since. */
static void days(long count)
{
    int fd = open("days", O_WRONLY | O_CREAT | O_APPEND, 0666);

    dprintf(fd, "%*s", (int)count, "");
    close(fd);
    churn(140000);
}

static void census(long unused)
{
    int fd = open("census", O_WRONLY | O_CREAT | O_TRUNC, 0666);

    (void)unused;
    for (const struct block *block = blocks; block < blocks + block_count; block++) {
        char line[100];
        int length = snprintf(line, sizeof line, "%ju %zu %s\n", (uintmax_t)block->address,
                              block->size, block->function ? block->function : "");

        if (block->address && write(fd, line, length) != length)
            abort();
    }
    close(fd);
}

static void until(long unused)
{
    (void)unused;
    while (access("stop", F_OK) != 0)
        churn(10000);
}

static void take_pause(long unused)
{
    (void)unused;
    close(creat("paused", 0666));
    while (access("stop", F_OK) != 0)
        usleep(10000);
}

static void stalls(long calls)
{
    double longest = 0, last = 0;
    char text[32];

    for (; calls > 0; calls -= 1000) {
        struct timespec now;
        double ms;

        churn(1000);
        clock_gettime(CLOCK_MONOTONIC, &now);
        ms = (double)now.tv_sec * 1e3 + (double)now.tv_nsec / 1e6;
        if (last && ms - last > longest)
            longest = ms - last;
        last = ms;
    }
    if (write(STDOUT_FILENO, text, snprintf(text, sizeof text, "stall: %.0f ms\n", longest)) < 0)
        abort();
}

static void peak(long unused)
{
    char text[4096] = "", *line;
    int fd;

    (void)unused;
    snprintf(text, sizeof text, "/proc/%d/status", getppid());
    fd = open(text, O_RDONLY);
    line = read(fd, text, sizeof text - 1) > 0 ? strstr(text, "VmHWM") : NULL;
    if (!line || write(STDOUT_FILENO, line, strcspn(line, "\n") + 1) < 0)
        abort();
    close(fd);
}

static void go_on_in_child(long status)
{
    if (fork() == 0)
        return;
    wait(NULL);
    _exit((int)status);
}

static void kill_self(long unused)
{
    (void)unused;
    raise(SIGKILL);
}

static const struct step {
    const char *name;
    void (*take)(long);
} steps[] = {
    {"hold", hold},           {"churn", churn},     {"stacks", stacks},    {"leaks", leaks},
    {"stalls", stalls},       {"threads", threads}, {"plugins", plugins},  {"map", map},
    {"spike", spike},         {"tune", tune},       {"idle", idle},        {"days", days},
    {"census", census},       {"until", until},     {"pause", take_pause}, {"peak", peak},
    {"fork", go_on_in_child}, {"kill", kill_self},
};

int main(int argc, char **argv)
{
    for (int i = 1; i < argc; i++) {
        size_t length = strcspn(argv[i], "="), at = 0;

        if (!strcmp(argv[i], "exec")) {
            argv[i] = argv[0];
            return execv(argv[0], argv + i);
        }
        while (strncmp(steps[at].name, argv[i], length) != 0)
            if (++at == sizeof steps / sizeof *steps)
                return 2;
        steps[at].take(argv[i][length] ? strtol(argv[i] + length + 1, NULL, 10) : 0);
    }
    return 0;
}
