/* usage: busy THREADS
 * Each thread does one computation over and over, with malloc, floating point and errno, and must
 * get the same answer each time. Prints the number of rounds for each line of input, and "same"
 * at the input's end. */
#include <errno.h>
#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { BLOCKS = 64, STEPS = 2000, MAX_THREADS = 64 };

static atomic_bool is_over;
static atomic_ulong rounds;

static double compute(void)
{
    unsigned char *blocks[BLOCKS] = {0};
    volatile int *error = &errno;
    unsigned state = 1;
    long double wide = 1;
    double sum = 0;

    for (int step = 0; step < STEPS; step++) {
        unsigned char **block = &blocks[(state = state * 1103515245 + 12345) >> 16 & (BLOCKS - 1)];
        size_t size = 1 + (state >> 20) % 2000;

        sum += *block ? **block : 0;
        free(*block);
        *block = memset(malloc(size), step, size);
        *error = ENOTTY;
        for (int i = 0; i < 8; i++) {
            sum = sum * 0.999 + i;
            wide = wide * 0.999L + sum;
        }
        if (*error != ENOTTY)
            abort();
    }
    for (int i = 0; i < BLOCKS; i++)
        free(blocks[i]);
    return sum + (double)wide;
}

static void *work(void *expected)
{
    while (!is_over) {
        if (compute() != *(double *)expected)
            abort();
        rounds++;
    }
    return NULL;
}

/* Runs in a signal handler, which leaves no idle thread to borrow. */
static void answer(void)
{
    for (int byte; (byte = getchar()) != EOF;)
        if (byte == '\n')
            printf("%lu\n", (unsigned long)rounds);
    is_over = 1;
}

static void on_signal(int signal)
{
    (void)signal;
    answer();
}

int main(int argc, char **argv)
{
    int count = argc > 1 ? (int)(strtoul(argv[1], NULL, 10) % MAX_THREADS) : 1;
    pthread_t threads[MAX_THREADS];
    double expected = compute();

    setvbuf(stdout, NULL, _IOLBF, 0);
    for (int i = 0; i < count; i++)
        pthread_create(&threads[i], NULL, work, &expected);
    puts("ready");
    sigaction(SIGUSR1, &(struct sigaction){.sa_handler = on_signal, .sa_flags = SA_RESTART}, NULL);
    raise(SIGUSR1);
    for (int i = 0; i < count; i++)
        pthread_join(threads[i], NULL);
    puts("same");
    return 0;
}
