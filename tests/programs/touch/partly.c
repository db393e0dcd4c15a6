/* Leaves much of what it allocates untouched, in the way that its argument names. */
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define KIB ((size_t)1 << 10)
#define MIB ((size_t)1 << 20)

static char *volatile blocks[4000];

static char *filled(size_t size, size_t used)
{
    char *volatile block = malloc(size);

    return memset(block, 1, used);
}

static void callocs(void)
{
    for (size_t i = 0; i < 100; i++)
        (blocks[i] = calloc(1, MIB))[0] = 1;
}

static void killed(void)
{
    for (size_t i = 0; i < 100; i++)
        blocks[i] = filled(MIB, MIB / 4);
    usleep(300000);
    raise(SIGKILL);
}

static void buffers(void)
{
    for (size_t i = 0; i < 4000; i++)
        blocks[i] = filled(64 * KIB, 14 * KIB);
}

/* Lightly used buffers come and go, until most of glibc's heap has been touched by one of them. */
static void reused(void)
{
    unsigned seed = 1;

    for (size_t i = 0; i < 100000; i++) {
        size_t at = (size_t)rand_r(&seed) % 2000, size = 16 * KIB << rand_r(&seed) % 3;

        if (i < 4000 && i % 50 == 0)
            usleep(1000);
        free(blocks[at]);
        blocks[at] = filled(size, 200 + (size_t)rand_r(&seed) % 6000);
    }
}

static void sparse(void)
{
    blocks[0] = malloc(400 * MIB);
    for (size_t at = 0; at < 400 * MIB; at += 40 * KIB)
        blocks[0][at] = 1;
    free(blocks[0]);
}

static void grown(void)
{
    for (size_t size = MIB; size <= 128 * MIB; size *= 2)
        memset(blocks[0] = realloc(blocks[0], size), 1, size / 2);
    free(blocks[0]);
}

/* The table is empty for as long as the rows live. */
static void late(void)
{
    char *table = blocks[0] = malloc(60 * MIB);

    free(blocks[1] = filled(80 * MIB, 80 * MIB));
    for (size_t i = 0; i < 60; i++) {
        memset(table + i * MIB, 1, MIB);
        free(blocks[1] = filled(100, 100));
    }
    free(table);
}

/* Each array is allocated before the last one goes, and filled after that. */
static void rebound(void)
{
    for (size_t i = 0; i < 3; i++) {
        blocks[1] = malloc(64 * MIB);
        free(blocks[0]);
        blocks[0] = memset(blocks[1], 1, 64 * MIB);
    }
}

/* Too many for the recorder to look at each. The last 400 are live together. */
static void many(void)
{
    for (size_t i = 0; i < 4000; i++) {
        free(blocks[i % 400]);
        blocks[i % 400] = filled(40 * MIB, 32 * KIB);
    }
}

int main(int argc, char **argv)
{
    static const struct {
        const char *name;
        void (*run)(void);
    } ways[] = {{"callocs", callocs}, {"killed", killed}, {"buffers", buffers},
                {"sparse", sparse},   {"grown", grown},   {"late", late},
                {"rebound", rebound}, {"many", many},     {"reused", reused}};

    for (size_t i = 0; argc == 2 && i < sizeof ways / sizeof *ways; i++) {
        if (!strcmp(argv[1], ways[i].name)) {
            ways[i].run();
            return 0;
        }
    }
    return 2;
}
