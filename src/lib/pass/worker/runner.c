/* Runs work on real threads, one at a time.
 *
 * Waking a thread and waiting for it takes microseconds, and a program may change threads at every
 * op. So after many such changes, the main thread does the work itself, with the sleeping thread's
 * thread pointer in place of its own. That pointer is what thread-local variables, pthread keys and
 * pthread_self go by, so an allocator sees the same thread as before, and the order stays exact. */
#include "pass/worker/runner.h"

#include "base/proc.h"
#include "pass/worker/meter.h"

#include <pthread.h>
#include <semaphore.h>
#include <stdlib.h>
#include <sys/auxv.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>

#if defined __x86_64__
#include <asm/hwcap2.h>
#include <asm/prctl.h>
#endif

/* The top of a stack holds the thread's own variables, and the frames that an allocator needs. */
enum { STACK_BYTES = 1 << 20, USED_STACK_BYTES = 32 << 10, MOST_WAKINGS = 4096 };
enum { LINGER_TRIES = 100, LINGER_US = 1000 };

/* It lies just above its stack. Both are kept for another thread when this one ends. */
struct runner {
    _Alignas(64) pthread_t thread;
    sem_t go, done;
    void (*work)(void *); /* NULL tells it to exit */
    void *state;
    void *thread_pointer; /* NULL until it has done some work */
    struct runner *next_spare;
};

static struct runner *spares;
static uint64_t wakings, running, ended;

#if defined __x86_64__
static void set_thread_pointer(void *pointer)
{
    static unsigned long abilities;

    if (!abilities)
        abilities = getauxval(AT_HWCAP2) | ~(unsigned long)HWCAP2_FSGSBASE;
    if (abilities & HWCAP2_FSGSBASE)
        __asm__ volatile("wrfsbase %0" : : "r"(pointer) : "memory");
    else
        syscall(SYS_arch_prctl, ARCH_SET_FS, pointer);
}

static void *thread_pointer(void)
{
    void *pointer;

    __asm__ volatile("mov %%fs:0, %0" : "=r"(pointer));
    return pointer;
}
#elif defined __aarch64__
static void set_thread_pointer(void *pointer)
{
    __asm__ volatile("msr tpidr_el0, %0" : : "r"(pointer) : "memory");
}

static void *thread_pointer(void)
{
    void *pointer;

    __asm__ volatile("mrs %0, tpidr_el0" : "=r"(pointer));
    return pointer;
}
#else
/* Elsewhere a thread is always woken. */
static void set_thread_pointer(void *pointer)
{
    (void)pointer;
}

static void *thread_pointer(void)
{
    return NULL;
}
#endif

static void await(sem_t *semaphore)
{
    while (sem_wait(semaphore) != 0)
        continue;
}

static void *serve(void *state)
{
    struct runner *runner = state;

    for (await(&runner->go); runner->work; await(&runner->go)) {
        runner->work(runner->state);
        runner->thread_pointer = thread_pointer();
        sem_post(&runner->done);
    }
    return NULL;
}

static bool add_spare(void)
{
    size_t page = (size_t)getpagesize(), used = ak_max(USED_STACK_BYTES, page);
    char *guard = ak_map(page + STACK_BYTES), *top;

    if (!guard || mprotect(guard, page, PROT_NONE) != 0) {
        ak_unmap(guard, page + STACK_BYTES);
        return false;
    }
    top = guard + page + STACK_BYTES;
    meter_take_own(top - used, used);
    spares = (struct runner *)top - 1;
    return true;
}

struct runner *runner_start(void)
{
    struct runner *runner = spares || add_spare() ? spares : NULL;
    pthread_attr_t attributes;
    int failure;

    if (!runner)
        return NULL;
    runner->thread_pointer = NULL;
    sem_init(&runner->go, 0, 0);
    sem_init(&runner->done, 0, 0);
    pthread_attr_init(&attributes);
    pthread_attr_setstack(&attributes, (char *)(runner + 1) - STACK_BYTES,
                          STACK_BYTES - sizeof *runner);
    failure = pthread_create(&runner->thread, &attributes, serve, runner);
    pthread_attr_destroy(&attributes);
    if (failure)
        return NULL;
    spares = runner->next_spare;
    running++;
    return runner;
}

static void wake(struct runner *runner, void (*work)(void *), void *state)
{
    runner->work = work;
    runner->state = state;
    sem_post(&runner->go);
}

/* Not inlined, so that no address of a thread's own variable is carried across the change. */
static __attribute__((noinline)) void call_with(void *pointer, void (*volatile work)(void *),
                                                void *state)
{
    void *own = thread_pointer();

    set_thread_pointer(pointer);
    work(state);
    set_thread_pointer(own);
}

/* A thread's first work is always its own, since an allocator may then note the kernel's id. */
void runner_call(struct runner *runner, void (*work)(void *), void *state)
{
    if (!runner) {
        work(state);
    } else if (runner->thread_pointer && ++wakings > MOST_WAKINGS) {
        call_with(runner->thread_pointer, work, state);
    } else {
        wake(runner, work, state);
        await(&runner->done);
    }
}

void runner_end(struct runner *runner)
{
    wake(runner, NULL, NULL);
    pthread_join(runner->thread, NULL);
    runner->next_spare = spares;
    spares = runner;
    running--;
    ended++;
}

static uint64_t count_threads(void)
{
    struct ak_proc_file status = ak_proc_read("/proc/self/status");
    const char *field = ak_proc_field(&status, "Threads");
    uint64_t count = field ? strtoull(field, NULL, 10) : 0;

    ak_proc_release(&status);
    return count;
}

/* The kernel counts a thread for a moment after it has been joined. */
bool runners_have_company(void)
{
    for (int tries = ended ? LINGER_TRIES : 0; count_threads() > running + 1; usleep(LINGER_US))
        if (!tries--)
            return true;
    return false;
}
