/* A parent and three forked workers, which share a table and some shared memory. Each worker
 * rewrites a quarter of the table and fills a cache of its own.
 *
 * usage: workers together|in-turn|rewrite
 * With `rewrite` they run together, and the parent rewrites half of the table. Prints the highest
 * sum of the processes' Pss in bytes, without that of files. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

enum { WORKERS = 3, MIB = 1 << 20, TABLE = 32 * MIB, BOARD = 8 * MIB, CACHE = 10 * MIB };

static char *table, *board;

static void load_table(void)
{
    table = memset(malloc(TABLE), 1, TABLE);
    board = mmap(NULL, BOARD, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    memset(board, 1, BOARD);
}

static void fill_cache(void)
{
    memset(malloc(CACHE), 2, CACHE);
}

static void serve_for_a_while(void)
{
    for (int i = 0; i < 30; i++) {
        free(malloc(1));
        usleep(10000);
    }
}

/* Returns once the worker has filled its cache. It then waits to be woken. */
static pid_t start_worker(void)
{
    pid_t pid = fork();

    if (pid) {
        waitpid(pid, NULL, WUNTRACED);
        return pid;
    }
    memset(table, 2, TABLE / 4);
    memset(board, 2, BOARD);
    fill_cache();
    serve_for_a_while();
    raise(SIGSTOP);
    _exit(0);
}

static long pss(pid_t pid)
{
    char line[200];
    long sum = 0;
    FILE *file;

    snprintf(line, sizeof line, "/proc/%d/smaps_rollup", pid);
    file = fopen(line, "r");
    while (fgets(line, sizeof line, file))
        if (strstr(line, "Pss_Anon:") || strstr(line, "Pss_Shmem:"))
            sum += strtol(strchr(line, ':') + 1, NULL, 10) * 1024;
    fclose(file);
    return sum;
}

static long run_workers(int count, int rewritten)
{
    pid_t pids[WORKERS];
    long sum;

    for (int i = 0; i < count; i++)
        pids[i] = start_worker();
    memset(table + TABLE - rewritten, 3, rewritten);
    /* A rewrite leaves RSS as it was, so only the snapshots that time brings can show it. */
    for (int i = 0; i < (rewritten ? 16 : 1); i++)
        serve_for_a_while();
    sum = pss(getpid());
    for (int i = 0; i < count; i++)
        sum += pss(pids[i]);
    for (int i = 0; i < count; i++) {
        kill(pids[i], SIGCONT);
        waitpid(pids[i], NULL, 0);
    }
    return sum;
}

int main(int argc, char **argv)
{
    const char *mode = argc > 1 ? argv[1] : "together";

    load_table();
    for (int i = 1; !strcmp(mode, "in-turn") && i < WORKERS; i++)
        run_workers(1, 0);
    printf("%ld\n", run_workers(strcmp(mode, "in-turn") ? WORKERS : 1,
                                strcmp(mode, "rewrite") ? 0 : TABLE / 2));
    return 0;
}
