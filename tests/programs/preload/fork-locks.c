/* fork-locks popen|atfork|signal: forks while the C library allocates under a lock that fork takes,
 * or in a signal handler that interrupts a lone thread's malloc. A fault shows as a deadlock. */
#include "expect.h"

#include <dlfcn.h>
#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <string.h>
#include <sys/time.h>
#include <sys/wait.h>
#include <unistd.h>

static _Thread_local bool dawdles;
static atomic_int forks;

/* Keeps the C library under its lock until a fork has had time to start. */
void *realloc(void *block, size_t size)
{
    static void *(*_Atomic next)(void *, size_t);

    if (!next)
        next = dlsym(RTLD_NEXT, "realloc");
    if (dawdles)
        usleep(5000);
    return next(block, size);
}

static void fork_and_wait(int signal)
{
    pid_t child = fork();
    int status;

    (void)signal;
    if (!child)
        _exit(0);
    EXPECT(waitpid(child, &status, 0) == child && status == 0);
    forks++;
}

static void *keep_forking(void *unused)
{
    for (;; usleep(100))
        fork_and_wait(0);
    return unused;
}

static ssize_t write_slowly(void *cookie, const char *bytes, size_t size)
{
    (void)cookie, (void)bytes;
    usleep(2000);
    return (ssize_t)size;
}

/* Holds the list of streams most of the time, and so keeps a fork in the allocator's handler, where
 * it has let go of the list of handlers. */
static void *keep_flushing(void *stream)
{
    for (;; usleep(100))
        EXPECT(fputc('x', stream) == 'x' && fflush(NULL) == 0);
    return NULL;
}

/* popen lists the open pipes for its child to close, and the list grows at every eighth. */
static void open_pipes(void)
{
    FILE *pipes[30];

    for (int i = 0; i < 30; i++, usleep(200))
        EXPECT((pipes[i] = popen("exit 3", "r"))); // NOLINT(cert-env33-c)
    for (int i = 0; i < 30; i++)
        EXPECT(pclose(pipes[i]) == 3 << 8);
}

/* The list of handlers grows by half each time that it is full. */
static void add_handlers(void)
{
    FILE *stream = fopencookie(NULL, "w", (cookie_io_functions_t){.write = write_slowly});
    pthread_t thread;

    EXPECT(stream && pthread_create(&thread, NULL, keep_flushing, stream) == 0);
    for (int i = 1; i < 20000; i++) {
        EXPECT(pthread_atfork(NULL, NULL, NULL) == 0);
        if (i % 500 == 0)
            usleep(1000);
    }
}

static void fork_in_signals(void)
{
    struct sigaction action = {.sa_handler = fork_and_wait};

    EXPECT(sigaction(SIGALRM, &action, NULL) == 0);
    for (int seen = 0; seen < 50; seen++) {
        EXPECT(setitimer(ITIMER_REAL, &(struct itimerval){.it_value.tv_usec = 200}, NULL) == 0);
        while (forks == seen)
            free(malloc(5000));
    }
}

int main(int argc, char **argv)
{
    pthread_t thread;

    EXPECT(argc == 2);
    if (!strcmp(argv[1], "signal")) {
        fork_in_signals();
        return 0;
    }
    EXPECT(pthread_create(&thread, NULL, keep_forking, NULL) == 0);
    while (!forks)
        usleep(100);
    dawdles = true;
    if (!strcmp(argv[1], "popen"))
        open_pipes();
    else
        add_handlers();
    _exit(0);
}
