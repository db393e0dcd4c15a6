/* The hooks on pthread_create and thrd_create, and the key whose destructor reports a thread's end.
 *
 * The hooks and the start routine end in tail calls, so no stack has a frame of theirs. */
#include "record/inject/thread_life.h"

#include "record/inject/events.h"
#include "record/inject/join.h"
#include "record/inject/lifecycle.h"
#include "record/inject/next.h"
#include "record/inject/pool.h"
#include "record/inject/release.h"

#include <threads.h>

extern void *__libc_stack_end;

/* The C library keeps the values of this many keys without allocating. */
enum { STATIC_KEYS = 32 };

enum { STARTS_AT_ONCE = 64 };

typedef void *start_routine(void *);

struct task {
    start_routine *routine;
    void *argument;
};

/* Carries a task to its thread. One whose thread could not be made is never used again. */
struct thread_start {
    struct task task;
    struct thread_start *next;
};

static pthread_key_t key;
static bool has_key;
static size_t stack_index; /* of the stack's address among the words of a control block, or 0 */

/* Destructors run in rounds while any key has a value. This key's is the rounds that are left. */
static void count_down(void *rounds)
{
    if ((uintptr_t)rounds > 1) {
        pthread_setspecific(key, (char *)rounds - 1);
    } else if (thread_is_registered()) {
        struct source source = {.ring = local.thread->ring, .self = local.thread};

        /* The C library goes on to discard the stack's pages and empty the thread's cache. */
        release_pages(source.ring, UNKNOWN_BYTES);
        event_publish(&source, PROCESS_THREAD_END, 0, 0);
    }
}

/* The last static key leaves the program's first keys their numbers. */
static void make_key(void)
{
    pthread_key_t keys[STATIC_KEYS];
    unsigned count = 0;

    while (count < STATIC_KEYS && pthread_key_create(&keys[count], count_down) == 0)
        count++;
    while (count--) {
        if (has_key || keys[count] >= STATIC_KEYS) {
            pthread_key_delete(keys[count]);
        } else {
            key = keys[count];
            has_key = true;
        }
    }
}

/* The first thread has 0 and __libc_stack_end. Any other has its control block near the top. */
static bool describes_own_stack(uintptr_t start, uintptr_t bytes)
{
    enum { NEAR = 1 << 20 };
    uintptr_t block = (uintptr_t)pthread_self(), frame = (uintptr_t)__builtin_frame_address(0);

    if (!start)
        return bytes == (uintptr_t)__libc_stack_end;
    return bytes < start && start < frame && frame < block && start + bytes - block - 1 < NEAR;
}

/* pthread_getattr_np allocates, and holds a lock that the thread may have. So the stack's address
 * and size are read from the control block. */
static void find_stack_words(void)
{
    const uint32_t *block_bytes = dlsym(RTLD_NEXT, "_thread_db_sizeof_pthread");
    const uintptr_t *words = (const uintptr_t *)pthread_self();

    for (size_t i = 1; block_bytes && i + 1 < *block_bytes / sizeof *words; i++)
        if (describes_own_stack(words[i], words[i + 1]))
            stack_index = i;
    while (dlerror())
        continue;
}

void thread_life_prepare(void)
{
    make_key();
    find_stack_words();
}

struct range thread_life_stack(void)
{
    const uintptr_t *words = (const uintptr_t *)pthread_self();
    struct range stack = {words[stack_index], words[stack_index + 1]};

    if (!stack_index || !stack.start || (uintptr_t)words - stack.start >= stack.bytes)
        return (struct range){0};
    return stack;
}

bool thread_life_is_first(pid_t tid)
{
    return stack_index ? !thread_life_stack().bytes : tid == session.process->pid;
}

static void watch_after(uintptr_t rounds)
{
    if (has_key)
        pthread_setspecific(key, (void *)rounds);
}

/* A thread that the hooks did not start may be in its last round already. */
void thread_life_watch(void)
{
    watch_after(1);
}

static __attribute__((noinline)) struct task begin_thread(struct thread_start *start)
{
    struct critical_section section = process_lock();
    struct task task = start->task;

    start->next = session.process->spare_starts;
    session.process->spare_starts = start;
    process_unlock(section);
    if (thread_for_call(0))
        watch_after(PTHREAD_DESTRUCTOR_ITERATIONS);
    return task;
}

/* The int of a C11 thread's routine comes back in the same register. */
static void *run_thread(void *start)
{
    struct task task = begin_thread(start);

    return task.routine(task.argument);
}

static struct thread_start *take_start(struct process *process)
{
    struct thread_start *start = process->spare_starts;

    if (!start && (start = pool_take(STARTS_AT_ONCE * sizeof *start)))
        for (unsigned i = 1; i < STARTS_AT_ONCE; i++)
            start[i - 1].next = &start[i];
    if (start)
        process->spare_starts = start->next;
    return start;
}

/* What the new thread is to run in the place of `task`. */
static __attribute__((noinline)) struct task wrap(struct task task, uintptr_t caller)
{
    struct critical_section section;
    struct thread_start *start;

    process_prepare(caller);
    if (local.mode == MODE_RECORDER || !process_join_if_allowed())
        return task;
    section = process_lock();
    start = take_start(session.process);
    process_unlock(section);
    if (!start)
        return task;
    start->task = task;
    return (struct task){run_thread, start};
}

EXPORT int pthread_create(pthread_t *restrict thread, const pthread_attr_t *restrict attributes,
                          start_routine *routine, void *restrict argument)
{
    struct task task = wrap((struct task){routine, argument}, CALLER);

    return next.pthread_create(thread, attributes, task.routine, task.argument);
}

EXPORT int thrd_create(thrd_t *thread, thrd_start_t routine, void *argument)
{
    struct task task =
        wrap((struct task){(start_routine *)(void (*)(void))routine, argument}, CALLER);

    return next.thrd_create(thread, (thrd_start_t)(void (*)(void))task.routine, task.argument);
}
