/* usage: pauses IDLE_THREADS
 * Reads the clock over and over. For each line of input, it prints the longest time between two
 * readings since the last line, in milliseconds. */
#include "base/system.h"

#include <poll.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

static void *idle(void *unused)
{
    pause();
    return unused;
}

static uint64_t longest_pause_until_input(void)
{
    uint64_t longest = 0, last = ak_now_ns();

    while (!poll(&(struct pollfd){.fd = STDIN_FILENO, .events = POLLIN}, 1, 0)) {
        uint64_t now = ak_now_ns();

        longest = now - last > longest ? now - last : longest;
        last = now;
    }
    return longest;
}

int main(int argc, char **argv)
{
    pthread_t thread;

    setvbuf(stdout, NULL, _IOLBF, 0);
    for (long left = argc > 1 ? strtol(argv[1], NULL, 10) : 0; left > 0; left--)
        pthread_create(&thread, NULL, idle, NULL);
    puts("ready");
    for (;;) {
        uint64_t longest = longest_pause_until_input();

        if (getchar() == EOF)
            return 0;
        printf("%.3f\n", (double)longest / 1e6);
    }
}
