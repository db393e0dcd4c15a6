/* An arena's lock, which is nearly always free. A zeroed lock is unlocked.
 *
 * Dropping it is a plain store, which halves its cost but can miss a thread that is just going to
 * sleep. So a sleeper also wakes by itself. */
#ifndef AK_DESIGNS_HYBRID_LOCK_H
#define AK_DESIGNS_HYBRID_LOCK_H

#include "base/bits.h"

#include <pthread.h>
#include <sys/single_threaded.h>

struct ak_lock {
    uint32_t is_taken, has_sleepers;
    pthread_t holder; /* the thread that holds it across a fork, or 0 */
};

/* The slow paths of ak_lock_take and ak_lock_drop. */
bool ak_lock_wait(struct ak_lock *lock);
void ak_lock_wake(struct ak_lock *lock);

/* Around a fork: keeps all other threads out, but lets this one pass ak_lock_take. */
void ak_lock_hold(struct ak_lock *lock);
void ak_lock_resume(struct ak_lock *lock);

static inline bool ak_lock_try(struct ak_lock *lock)
{
    return !__atomic_exchange_n(&lock->is_taken, 1, __ATOMIC_ACQUIRE);
}

/* Returns whether it locked, for ak_lock_drop. A process with one thread need not lock: it gets a
 * second thread only by a call of its own, and so not before ak_lock_drop. */
static inline bool ak_lock_take(struct ak_lock *lock)
{
    return !__libc_single_threaded && (ak_likely(ak_lock_try(lock)) || ak_lock_wait(lock));
}

static inline void ak_lock_drop(struct ak_lock *lock, bool was_taken)
{
    if (!was_taken)
        return;
    __atomic_store_n(&lock->is_taken, 0, __ATOMIC_RELEASE);
    if (ak_unlikely(__atomic_load_n(&lock->has_sleepers, __ATOMIC_RELAXED)))
        ak_lock_wake(lock);
}

#endif
