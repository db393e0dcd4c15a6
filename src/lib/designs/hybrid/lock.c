/* Hybrid's lock: a mutex that spins before it sleeps, and can be held across a fork. */
#include "designs/hybrid/lock.h"

/* Meant to outlast a refill or a flush, for which glibc's adaptive mutex gives up too soon. */
enum { TRIES = 32, PAUSES_PER_TRY = 16 };

/* Each try takes the mutex's cache line from its holder, so they are spaced. */
static void back_off(void)
{
    for (int i = 0; i < PAUSES_PER_TRY; i++) {
#if defined(__x86_64__) && !defined(AK_PORTABLE)
        __builtin_ia32_pause();
#else
        __asm__ volatile("" ::: "memory");
#endif
    }
}

bool ak_lock_take_among_threads(struct ak_lock *lock)
{
    if (lock->holder && pthread_equal(lock->holder, pthread_self()))
        return false;
    for (int i = 0; i < TRIES; i++) {
        if (pthread_mutex_trylock(&lock->mutex) == 0)
            return true;
        back_off();
    }
    return pthread_mutex_lock(&lock->mutex) == 0;
}

void ak_lock_hold(struct ak_lock *lock)
{
    pthread_mutex_lock(&lock->mutex);
    lock->holder = pthread_self();
}

void ak_lock_resume(struct ak_lock *lock)
{
    lock->holder = 0;
    pthread_mutex_unlock(&lock->mutex);
}
