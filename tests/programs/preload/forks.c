/* forks heap|library|streams: forks while two threads allocate, with no other lock, under a
 * library's lock, or under those of stdio. A fault shows as a deadlock or a crash. */
#include "expect.h"
#include "guarded.h"

#include <pthread.h>
#include <sched.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

enum { FORKS = 20 };

static const char *mode;
static FILE *stream;

/* getline allocates while it holds its stream, and fflush waits for that with the list held. */
static void use_streams(bool flush)
{
    char *line = NULL;
    size_t size = 0;

    if (flush)
        fflush(NULL);
    else
        EXPECT(getline(&line, &size, stream) == -1);
    free(line);
}

static void *work(void *second)
{
    for (int i = 0; i < 100; i++) {
        if (!strcmp(mode, "library"))
            guarded_work();
        else if (!strcmp(mode, "streams"))
            use_streams(second);
        else
            free(malloc(1 + 50 * i));
    }
    return NULL;
}

static void *keep_working(void *second)
{
    while (!work(second))
        sched_yield();
    return NULL;
}

/* A new thread finds any lock that was left held. */
static void be_child(void)
{
    pthread_t thread;

    work(NULL);
    EXPECT(pthread_create(&thread, NULL, work, stream) == 0 && pthread_join(thread, NULL) == 0);
    _exit(0);
}

static void fork_and_wait(void)
{
    pid_t child = fork();
    int status;

    if (!child)
        be_child();
    EXPECT(waitpid(child, &status, 0) == child && status == 0);
}

int main(int argc, char **argv)
{
    pthread_t thread;

    EXPECT(argc == 2 && (stream = fopen("/dev/null", "r")));
    mode = argv[1];
    /* The C library takes another path while there is one thread. */
    fork_and_wait();
    EXPECT(pthread_create(&thread, NULL, keep_working, NULL) == 0);
    EXPECT(pthread_create(&thread, NULL, keep_working, stream) == 0);
    for (int i = 0; i < FORKS; i++)
        fork_and_wait();
    _exit(0);
}
