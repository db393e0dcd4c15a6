/* Waiting for an arena's lock, and holding it across a fork. */
#include "designs/hybrid/lock.h"

#include <errno.h>
#include <limits.h>
#include <linux/futex.h>
#include <sys/syscall.h>
#include <unistd.h>

/* The spinning is meant to outlast a refill or a flush. */
enum { SPINS = 256, LONGEST_SLEEP_NS = 2000000 };

static void futex(struct ak_lock *lock, int operation, int value)
{
    int saved = errno;

    syscall(SYS_futex, &lock->is_taken, operation, value,
            &(struct timespec){.tv_nsec = LONGEST_SLEEP_NS}, NULL, 0);
    errno = saved;
}

bool ak_lock_wait(struct ak_lock *lock)
{
    if (pthread_equal(__atomic_load_n(&lock->holder, __ATOMIC_RELAXED), pthread_self()))
        return false;
    for (unsigned spins = 0;
         __atomic_load_n(&lock->is_taken, __ATOMIC_RELAXED) || !ak_lock_try(lock); spins++) {
        if (spins >= SPINS) {
            __atomic_store_n(&lock->has_sleepers, 1, __ATOMIC_SEQ_CST);
            futex(lock, FUTEX_WAIT_PRIVATE, 1);
        }
#if defined(__x86_64__) && !defined(AK_PORTABLE)
        __builtin_ia32_pause();
#endif
    }
    return true;
}

void ak_lock_wake(struct ak_lock *lock)
{
    __atomic_store_n(&lock->has_sleepers, 0, __ATOMIC_SEQ_CST);
    futex(lock, FUTEX_WAKE_PRIVATE, INT_MAX);
}

void ak_lock_hold(struct ak_lock *lock)
{
    if (!ak_lock_try(lock))
        ak_lock_wait(lock);
    __atomic_store_n(&lock->holder, pthread_self(), __ATOMIC_RELAXED);
}

void ak_lock_resume(struct ak_lock *lock)
{
    __atomic_store_n(&lock->holder, 0, __ATOMIC_RELAXED);
    ak_lock_drop(lock, true);
}
