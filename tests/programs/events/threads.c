/* threads MODE starts threads.
 *
 * kinds: one of each kind, one after another. Each prints its tid and, by pthread_getattr_np in the
 *        first thread, its stack's lowest address and bytes, with the guard.
 * late:  two, of which the first to start is the last to allocate, and does so as it ends.
 * many:  detached ones, whose stacks the C library frees as they end. */
#include <pthread.h>
#include <semaphore.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <threads.h>
#include <unistd.h>

#define CHECK(condition) ((condition) ? (void)0 : _exit(__LINE__))

enum { MANY = 300, MARK = 7777 };

static sem_t started, released;
static pid_t tid;
static pthread_key_t key;

static void check_in(void)
{
    tid = gettid();
    sem_post(&started);
    sem_wait(&released);
}

static void *returns(void *result)
{
    check_in();
    return result;
}

static void *exits(void *result)
{
    check_in();
    pthread_exit(result);
}

static int returns_int(void *unused)
{
    (void)unused;
    check_in();
    return -5;
}

static void print_stack(pthread_t thread)
{
    pthread_attr_t attributes;
    size_t bytes, guard;
    void *start;

    sem_wait(&started);
    CHECK(pthread_getattr_np(thread, &attributes) == 0);
    pthread_attr_getstack(&attributes, &start, &bytes);
    pthread_attr_getguardsize(&attributes, &guard);
    pthread_attr_destroy(&attributes);
    printf("%d %zu %zu\n", tid, (size_t)start - guard, bytes + guard);
}

static void run(void *(*routine)(void *), const pthread_attr_t *attributes, int cancels)
{
    pthread_t thread;
    void *result;

    CHECK(pthread_create(&thread, attributes, routine, &tid) == 0);
    print_stack(thread);
    CHECK((cancels ? pthread_cancel(thread) : sem_post(&released)) == 0);
    CHECK(pthread_join(thread, &result) == 0 && result == (cancels ? PTHREAD_CANCELED : &tid));
}

static void kinds(void)
{
    static _Alignas(64) char own_stack[300 << 10];
    pthread_attr_t attributes;
    thrd_t thread;
    int result;

    run(returns, NULL, 0);
    run(exits, NULL, 0);
    run(returns, NULL, 1);
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, 256 << 10);
    pthread_attr_setguardsize(&attributes, 128 << 10);
    run(returns, &attributes, 0);
    pthread_attr_setstack(&attributes, own_stack, sizeof own_stack);
    run(returns, &attributes, 0);
    CHECK(thrd_create(&thread, returns_int, NULL) == thrd_success);
    print_stack(thread);
    sem_post(&released);
    CHECK(thrd_join(thread, &result) == thrd_success && result == -5);
}

/* Allocates in each round of destructors. The C library frees the text after the last. */
static void destroy(void *value)
{
    free(malloc(1));
    CHECK(strerror(-1) != NULL);
    pthread_setspecific(key, value);
}

static void *allocates_late(void *result)
{
    check_in();
    pthread_setspecific(key, &key);
    return result;
}

static void *allocates(void *result)
{
    free(malloc(MARK));
    sem_post(&started);
    return result;
}

static void late(void)
{
    pthread_t first, second;

    CHECK(pthread_key_create(&key, destroy) == 0);
    printf("%u\n", key);
    CHECK(pthread_create(&first, NULL, allocates_late, NULL) == 0);
    sem_wait(&started);
    CHECK(pthread_create(&second, NULL, allocates, NULL) == 0);
    pthread_join(second, NULL);
    sem_post(&released);
    pthread_join(first, NULL);
    free(malloc(1));
}

/* The first thread ends before the process does. */
static void many(void)
{
    pthread_attr_t attributes;
    pthread_t thread;

    pthread_attr_init(&attributes);
    pthread_attr_setdetachstate(&attributes, PTHREAD_CREATE_DETACHED);
    for (int i = 0; i < MANY; i++)
        CHECK(pthread_create(&thread, &attributes, allocates, NULL) == 0);
    pthread_exit(NULL);
}

int main(int count, char **arguments)
{
    sem_init(&started, 0, 0);
    sem_init(&released, 0, 0);
    if (count > 1 && !strcmp(arguments[1], "kinds"))
        kinds();
    else if (count > 1 && !strcmp(arguments[1], "late"))
        late();
    else
        many();
    return 0;
}
