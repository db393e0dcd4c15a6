/* usage: service [PLACE]
 * Keeps a block of 4,321 bytes for each line of input, and answers with how many it has. A line
 * "exec" makes it start again. PLACE changes where it waits:
 *     handler, iterating   for its first line, in a signal handler or under dl_iterate_phdr
 *     orphan               on a second thread, after the first has ended
 *     memset               not at all: a second thread waits, in a handler
 *     filtered, hidden     under a seccomp filter that allows all, or not dumpable */
#include <link.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <unistd.h>

static void *volatile kept;
static volatile sig_atomic_t queued;

static void keep_block(void)
{
    kept = malloc(4321);
}

static void *serve(void *unused)
{
    char line[16];

    (void)unused;
    for (int count = 1; fgets(line, sizeof line, stdin); count++) {
        if (!strcmp(line, "exec\n"))
            execl("/proc/self/exe", "service", (char *)NULL);
        keep_block();
        printf("%d\n", count);
    }
    printf("done, %d signals\n", queued);
    exit(7);
}

static void count_signal(int signal)
{
    queued += signal == SIGRTMIN;
}

static void wait_in_handler(int signal)
{
    puts("ready");
    if (signal == SIGUSR1)
        getchar();
    else
        serve(NULL);
}

static int wait_in_callback(struct dl_phdr_info *module, size_t size, void *unused)
{
    (void)module, (void)size, (void)unused;
    puts("ready");
    return getchar();
}

static void *serve_in_handler(void *unused)
{
    raise(SIGUSR2);
    return unused;
}

static void fill_forever(void)
{
    static char area[8 << 20];

    for (;;)
        memset(area, 1, sizeof area);
}

static void install_filter(void)
{
    struct sock_filter allow = BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW);

    prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0);
    prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &(struct sock_fprog){1, &allow});
}

int main(int argc, char **argv)
{
    const char *place = argc > 1 ? argv[1] : "";
    pthread_t thread;

    setvbuf(stdout, NULL, _IOLBF, 0);
    sigaction(SIGRTMIN, &(struct sigaction){.sa_handler = count_signal, .sa_flags = SA_RESTART},
              NULL);
    sigaction(SIGUSR1, &(struct sigaction){.sa_handler = wait_in_handler, .sa_flags = SA_RESTART},
              NULL);
    sigaction(SIGUSR2, &(struct sigaction){.sa_handler = wait_in_handler, .sa_flags = SA_RESTART},
              NULL);
    if (!strcmp(place, "filtered"))
        install_filter();
    if (!strcmp(place, "hidden"))
        prctl(PR_SET_DUMPABLE, 0);
    if (!strcmp(place, "memset") && pthread_create(&thread, NULL, serve_in_handler, NULL) == 0)
        fill_forever();
    if (!strcmp(place, "handler"))
        raise(SIGUSR1);
    else if (!strcmp(place, "iterating"))
        dl_iterate_phdr(wait_in_callback, NULL);
    else
        puts("ready");
    if (!strcmp(place, "orphan") && pthread_create(&thread, NULL, serve, NULL) == 0)
        pthread_exit(NULL);
    serve(NULL);
}
