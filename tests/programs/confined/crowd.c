/* Prints its own peak RSS in KiB, as the kernel has it. "threads N CALLS" first runs N threads at
 * once, and "fork" first fills the recorder's tables and goes on in a child. */
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

enum { MOST_THREADS = 4000 };

static void *volatile kept;
static pthread_barrier_t all_started;
static long calls;

static void *run_thread(void *unused)
{
    for (long i = 0; i < calls; i++) {
        void *volatile block = malloc(100);

        free(block);
    }
    pthread_barrier_wait(&all_started);
    return unused;
}

static void run_threads(unsigned count)
{
    static pthread_t threads[MOST_THREADS];

    pthread_barrier_init(&all_started, NULL, count);
    for (unsigned i = 0; i < count; i++)
        if (pthread_create(&threads[i], NULL, run_thread, NULL) != 0)
            abort();
    for (unsigned i = 0; i < count; i++)
        pthread_join(threads[i], NULL);
}

#define TEN_TIMES(code) code code code code code code code code code code

/* NOLINTNEXTLINE(readability-function-size) */
static void allocate_in_many_places(void)
{
    TEN_TIMES(TEN_TIMES(TEN_TIMES(kept = realloc(kept, 10);)))
}

static void print_peak(void)
{
    FILE *status = fopen("/proc/self/status", "r");
    char line[256];

    while (status && fgets(line, sizeof line, status))
        if (!strncmp(line, "VmHWM:", strlen("VmHWM:")))
            printf("%ld\n", strtol(line + strlen("VmHWM:"), NULL, 10));
    if (status)
        fclose(status);
}

int main(int argc, char **argv)
{
    if (argc == 4) {
        calls = strtol(argv[3], NULL, 10);
        run_threads((unsigned)strtol(argv[2], NULL, 10));
    } else {
        allocate_in_many_places();
        if (fork() != 0)
            return wait(NULL) < 0;
        calls = 100000;
        run_threads(1);
    }
    print_peak();
    return 0;
}
