/* usage: blocked CALL [restart] [locked]
 * Blocks in CALL until the input has a line or ends, or SIGUSR1 comes, and prints how the call
 * ended. `restart` gives the handler SA_RESTART. With `locked`, a second thread holds a lock of the
 * loader's until SIGUSR2, so that a dlopen must wait. */
#include <errno.h>
#include <fcntl.h>
#include <link.h>
#include <poll.h>
#include <pthread.h>
#include <semaphore.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/socket.h>
#include <time.h>
#include <unistd.h>

enum { LONG_SECONDS = 1000, SLEEP_SECONDS = 3 };

static sem_t has_lock;
static volatile sig_atomic_t handled;

static void on_signal(int signal)
{
    handled += signal == SIGUSR1;
}

static sigset_t only(int signal)
{
    sigset_t set;

    sigemptyset(&set);
    sigaddset(&set, signal);
    return set;
}

static int hold_lock(struct dl_phdr_info *module, size_t size, void *unused)
{
    sigset_t release = only(SIGUSR2);

    (void)module, (void)size, (void)unused;
    sem_post(&has_lock);
    if (sigwaitinfo(&release, NULL) != SIGUSR2)
        abort();
    return 1;
}

static void *lock_loader(void *unused)
{
    sigset_t set = only(SIGUSR1);

    pthread_sigmask(SIG_BLOCK, &set, NULL);
    dl_iterate_phdr(hold_lock, NULL);
    return unused;
}

/* A sleep that ends early must say so. */
static long sleep_whole(void)
{
    struct timespec start, end;
    long result;

    clock_gettime(CLOCK_MONOTONIC, &start);
    result = nanosleep(&(struct timespec){.tv_sec = SLEEP_SECONDS}, NULL);
    clock_gettime(CLOCK_MONOTONIC, &end);
    if (!result && (end.tv_sec - start.tv_sec) * 1000000000 + end.tv_nsec - start.tv_nsec <
                       SLEEP_SECONDS * 1000000000L)
        abort();
    return result;
}

static long wait_in_epoll(void)
{
    struct epoll_event event = {.events = EPOLLIN};
    int epoll = epoll_create1(0);

    epoll_ctl(epoll, EPOLL_CTL_ADD, STDIN_FILENO, &event);
    return epoll_wait(epoll, &event, 1, LONG_SECONDS * 1000);
}

static long receive_with_timeout(void)
{
    struct timeval timeout = {.tv_sec = LONG_SECONDS};
    int ends[2];
    char byte;

    socketpair(AF_UNIX, SOCK_STREAM, 0, ends);
    setsockopt(ends[0], SOL_SOCKET, SO_RCVTIMEO, &timeout, sizeof timeout);
    return recv(ends[0], &byte, 1, 0);
}

/* The input is a named pipe, which the test can read too. */
static long write_much(void)
{
    static char bytes[1 << 20];

    return write(open("/dev/stdin", O_WRONLY), bytes, sizeof bytes);
}

static long block(const char *call)
{
    sigset_t set = only(SIGUSR2);
    sem_t never;
    fd_set input;
    char byte;

    FD_ZERO(&input);
    FD_SET(STDIN_FILENO, &input);
    sem_init(&never, 0, 0);
    if (!strcmp(call, "read"))
        return read(STDIN_FILENO, &byte, 1);
    if (!strcmp(call, "write"))
        return write_much();
    if (!strcmp(call, "poll"))
        return poll(&(struct pollfd){.events = POLLIN}, 1, LONG_SECONDS * 1000);
    if (!strcmp(call, "select"))
        return select(1, &input, NULL, NULL, &(struct timeval){.tv_sec = LONG_SECONDS});
    if (!strcmp(call, "epoll_wait"))
        return wait_in_epoll();
    if (!strcmp(call, "nanosleep"))
        return sleep_whole();
    if (!strcmp(call, "recv"))
        return receive_with_timeout();
    if (!strcmp(call, "sem_wait"))
        return sem_wait(&never);
    if (!strcmp(call, "sigwaitinfo"))
        return sigwaitinfo(&set, NULL);
    if (!strcmp(call, "sigsuspend"))
        return sigsuspend(&set);
    return pause();
}

int main(int argc, char **argv)
{
    struct sigaction action = {.sa_handler = on_signal};
    sigset_t mask = only(SIGUSR2);
    pthread_t locker;
    long result;

    setvbuf(stdout, NULL, _IOLBF, 0);
    sigprocmask(SIG_SETMASK, &mask, NULL);
    sem_init(&has_lock, 0, 0);
    for (int i = 2; i < argc; i++) {
        if (!strcmp(argv[i], "restart"))
            action.sa_flags = SA_RESTART;
        else if (pthread_create(&locker, NULL, lock_loader, NULL) == 0)
            sem_wait(&has_lock);
    }
    sigaction(SIGUSR1, &action, NULL);
    puts("ready");
    errno = 0;
    result = block(argv[1]);
    printf("result %ld, errno %d, handled %d\n", result, errno, handled);
    sigprocmask(SIG_SETMASK, NULL, &mask);
    return sigismember(&mask, SIGTERM) || !sigismember(&mask, SIGUSR2);
}
