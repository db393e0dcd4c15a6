/* Finds and tries the lock that dl_iterate_phdr takes. */
#include "record/inject/loader_lock.h"

#include "record/inject/loaded.h"
#include "record/inject/next.h"
#include "record/inject/process.h"

#include <dlfcn.h>

static pthread_mutex_t *list_lock; /* if it is not found, loaded_each waits for it after all */

static bool is_held_twice(const pthread_mutex_t *mutex, pid_t tid)
{
    return mutex->__data.__kind == PTHREAD_MUTEX_RECURSIVE && mutex->__data.__owner == tid &&
           mutex->__data.__count == 2 && mutex->__data.__lock;
}

/* The lock has no name that can be looked up. It is the one among the loader's variables that this
 * thread now holds twice. */
static void search_loader(const struct loaded *module, void *unused)
{
    pid_t tid;

    (void)unused;
    if (!span_holds(next.loader, (uintptr_t)module->dynamic) || !sandbox_allows(NEED_GETTID))
        return;
    tid = gettid();
    for (uintptr_t at = ak_round_up((uintptr_t)module->dynamic, _Alignof(pthread_mutex_t));
         at + sizeof(pthread_mutex_t) <= module->span.end; at += _Alignof(pthread_mutex_t))
        if (is_held_twice((pthread_mutex_t *)at, tid))
            list_lock = (pthread_mutex_t *)at;
}

static int search_while_held(struct dl_phdr_info *info, size_t size, void *unused)
{
    (void)info, (void)size;
    loaded_each(search_loader, unused);
    return 1;
}

/* A child would inherit the lock held, and its tables half changed. */
static void before_fork(void)
{
    session.process->forks_near_tables++;
    while (session.process->is_changing_tables)
        sandbox_yield();
}

static void after_fork_in_parent(void)
{
    session.process->forks_near_tables--;
}

void loader_lock_prepare(void)
{
    static bool is_prepared;

    if (is_prepared)
        return;
    is_prepared = true;
    pthread_atfork(before_fork, after_fork_in_parent, NULL);
    dl_iterate_phdr(search_while_held, NULL);
}

/* The loader tells _dl_find_object of a module once it has relocated it. */
static void check_relocated(const struct loaded *module, void *are_all)
{
    struct dl_find_object found;

    if (_dl_find_object((void *)module->span.start, &found) != 0)
        *(bool *)are_all = false;
}

bool loader_try_lock(void)
{
    struct process *process = session.process;
    bool is_still;

    if (atomic_exchange(&process->is_changing_tables, true))
        return false;
    if (process->forks_near_tables || (list_lock && pthread_mutex_trylock(list_lock) != 0)) {
        process->is_changing_tables = false;
        return false;
    }
    /* If this thread had the lock before, it may be halfway through an unload. */
    is_still = !list_lock || list_lock->__data.__count == 1;
    if (is_still)
        loaded_each(check_relocated, &is_still);
    if (!is_still)
        loader_unlock();
    return is_still;
}

void loader_unlock(void)
{
    if (list_lock)
        pthread_mutex_unlock(list_lock);
    session.process->is_changing_tables = false;
}
