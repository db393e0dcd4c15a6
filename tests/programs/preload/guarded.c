#include "guarded.h"

#include <pthread.h>
#include <stdlib.h>

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;

static void take(void)
{
    pthread_mutex_lock(&lock);
    free(malloc(100));
}

static void give(void)
{
    free(malloc(5000));
    pthread_mutex_unlock(&lock);
}

void guarded_work(void)
{
    take();
    give();
}

/* Left to itself, the loader runs this before the constructor of a preloaded library. */
__attribute__((constructor)) static void watch_forks(void)
{
    pthread_atfork(take, give, give);
}
