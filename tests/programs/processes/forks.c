/* forks WAY [COUNT] makes children by fork, _Fork or clone. Each frees an inherited block and
 * allocates 200 bytes. With a count, other threads allocate meanwhile. The other ways are forks
 * after a change of folder ("chdir") or user ("drop"), and a daemon that waits for the pipe "go".
 */
#include <fcntl.h>
#include <pthread.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

enum { NOBODY = 65534 };

static void allocate_in_handler(int signal)
{
    (void)signal;
    free(malloc(8)); /* NOLINT(bugprone-signal-handler,cert-sig30-c): only raise leads here */
}

/* Each stack has a signal frame, which only libunwind can step through. The block comes from the
 * thread's cache, so the allocator holds no lock that a child of _Fork could need. */
static void *keep_unwinding(void *barrier)
{
    raise(SIGUSR1);
    pthread_barrier_wait(barrier);
    while (raise(SIGUSR1) == 0)
        continue;
    return NULL;
}

static void start_threads(void)
{
    static pthread_barrier_t barrier;
    pthread_t thread;

    sigaction(SIGUSR1, &(struct sigaction){.sa_handler = allocate_in_handler}, NULL);
    pthread_barrier_init(&barrier, NULL, 3);
    pthread_create(&thread, NULL, keep_unwinding, &barrier);
    pthread_create(&thread, NULL, keep_unwinding, &barrier);
    pthread_barrier_wait(&barrier);
}

static pid_t split(const char *way)
{
    if (!strcmp(way, "_Fork"))
        return _Fork();
    return strcmp(way, "clone") ? fork() : (pid_t)syscall(SYS_clone, SIGCHLD, 0, 0, 0, 0);
}

static void work_as_child(void *inherited)
{
    free(inherited);
    free(malloc(200));
}

static int work_as_daemon(void *inherited)
{
    int failed = daemon(1, 0);
    char byte;

    work_as_child(inherited);
    failed |= read(open("go", O_RDONLY), &byte, 1) != 1;
    free(malloc(300));
    return failed;
}

int main(int argc, char **argv)
{
    static void *block;
    long count = argc > 2 ? strtol(argv[2], NULL, 10) : 1;
    int status = 0;

    block = malloc(100);
    if (!strcmp(argv[1], "daemon"))
        return work_as_daemon(block);
    if (!strcmp(argv[1], "chdir") && chdir("/") != 0)
        return 1;
    /* A plain user can only ask to stay the same. */
    if (!strcmp(argv[1], "drop") && setuid(getuid() ? getuid() : NOBODY) != 0)
        return 1;
    if (argc > 2)
        start_threads();
    while (count-- && !status) {
        if (split(argv[1]) == 0) {
            work_as_child(block);
            _exit(7);
        }
        status = wait(&status) < 0 || status != W_EXITCODE(7, 0);
    }
    free(block);
    return status;
}
