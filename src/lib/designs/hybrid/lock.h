/* The one lock behind the caches. A zeroed lock is unlocked. */
#ifndef AK_DESIGNS_HYBRID_LOCK_H
#define AK_DESIGNS_HYBRID_LOCK_H

#include <pthread.h>
#include <stdbool.h>
#include <sys/single_threaded.h>

struct ak_lock {
    pthread_mutex_t mutex;
    _Atomic pthread_t holder; /* the thread that holds it across a fork, or 0 */
};

/* Around a fork: keeps all other threads out, but lets this one pass ak_lock_take. */
void ak_lock_hold(struct ak_lock *lock);
void ak_lock_resume(struct ak_lock *lock);

bool ak_lock_take_among_threads(struct ak_lock *lock);

/* Returns whether it locked, for ak_lock_drop. A process with one thread need not lock: it gets a
 * second thread only by a call of its own, and so not before ak_lock_drop. */
static inline bool ak_lock_take(struct ak_lock *lock)
{
    return !__libc_single_threaded && ak_lock_take_among_threads(lock);
}

static inline void ak_lock_drop(struct ak_lock *lock, bool was_taken)
{
    if (was_taken)
        pthread_mutex_unlock(&lock->mutex);
}

#endif
