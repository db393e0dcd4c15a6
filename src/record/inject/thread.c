/* Gives each thread its record, when it starts, or else at its first call of a hook. */
#include "record/inject/thread.h"

#include "record/inject/join.h"
#include "record/inject/lifecycle.h"
#include "record/inject/next.h"
#include "record/inject/pool.h"
#include "record/inject/producer.h"
#include "record/inject/thread_life.h"

/* Looking at this many records for each new thread keeps most of them in use. */
enum { RECORDS_TRIED = 4 };

/* A new thread often gets the stack, and so the local variables, of one that has ended. */
static bool has_ended(const struct process *process, const struct thread *thread)
{
    return thread->owner == &local || (sandbox_allows(NEED_TGKILL) &&
                                       tgkill(process->pid, thread->tid, 0) != 0 && errno == ESRCH);
}

/* The id of a thread's CPU clock is made from its tid, which the C library remembers. */
static pid_t own_tid(void)
{
    enum { CLOCK_KIND_BITS = 3 };
    clockid_t clock = -1;

    if (sandbox_allows(NEED_GETTID))
        return gettid();
    pthread_getcpuclockid(pthread_self(), &clock);
    return ~clock >> CLOCK_KIND_BITS;
}

static struct thread *reuse_record(struct process *process, pid_t tid, unsigned depth)
{
    if (local.thread && local.thread->tid == tid && local.thread->room >= depth)
        return local.thread;
    for (unsigned tried = 0; tried < ak_min(RECORDS_TRIED, process->thread_count); tried++) {
        struct thread *thread = process->threads = process->threads->next;

        if (thread->room >= depth && has_ended(process, thread))
            return thread;
    }
    return NULL;
}

static struct thread *add_record(struct process *process, unsigned depth)
{
    struct thread *thread;

    if (process->thread_count == MAX_THREAD_SLOTS)
        return NULL;
    thread = pool_take(sizeof *thread + 2 * sizeof(struct frame) * depth);
    if (!thread)
        return NULL;
    thread->room = depth;
    thread->slot = process->thread_count++;
    if (process->threads) {
        thread->next = process->threads->next;
        process->threads->next = thread;
    } else {
        thread->next = thread;
    }
    process->threads = thread;
    return thread;
}

static struct thread *register_thread(struct process *process)
{
    unsigned depth =
        session.control->depth ? (unsigned)ak_min(session.control->depth, MAX_DEPTH) + 1 : 0;
    pid_t tid = own_tid();
    struct thread *self = reuse_record(process, tid, depth);
    struct range stack = thread_life_stack();

    if (!self)
        self = add_record(process, depth);
    if (!self) {
        process->ring->lost_calls++;
        return NULL;
    }
    self->owner = &local;
    self->ring = process->ring;
    self->tid = tid;
    self->balance = 0;
    self->is_unwinding = false;
    self->shadow = (struct shadow){.depth = depth,
                                   .stack_cache = self->shadow.stack_cache,
                                   .frames = self->frames,
                                   .scratch = self->frames + depth,
                                   .readable = readable_for_thread(thread_life_is_first(tid))};
    if (depth)
        stack_cache_open(&self->shadow);
    local.thread = self;
    publish(self->ring, tag_make(EVENT_THREAD, AK_CALL_UNKNOWN, 0, 0, self->slot),
            (uint64_t)self->tid, stack.start, stack.bytes);
    thread_life_watch();
    return self;
}

void threads_dismiss(void)
{
    struct thread *thread = session.process->threads;

    for (uint32_t left = session.process->thread_count; left; left--, thread = thread->next) {
        thread->owner = NULL;
        stack_cache_discard(&thread->shadow);
    }
}

/* A signal handler must not reset the shadow under a walk that began in an earlier recording. */
static bool can_register(struct process *process)
{
    if (process->state != PROCESS_RECORDING)
        return false;
    if (!local.thread || !local.thread->is_unwinding)
        return true;
    process->ring->lost_calls++;
    return false;
}

static __attribute__((noinline)) struct thread *find_or_register(uintptr_t caller)
{
    struct thread *self = NULL;
    struct critical_section section;

    if (local.mode == MODE_RECORDER || (local.mode == MODE_ALLOCATOR && next_is_nested(caller)))
        return NULL;
    /* The C library's allocator makes no nested calls, so one that a longjmp left is forgotten. */
    if (!next.allocator_count)
        local.mode = MODE_PROGRAM;
    process_prepare(caller);
    if (!process_join())
        return NULL;
    if (thread_is_registered())
        return local.thread;
    section = process_lock();
    if (thread_is_registered())
        self = local.thread;
    else if (can_register(session.process))
        self = register_thread(session.process);
    process_unlock(section);
    return self;
}

struct thread *thread_find(uintptr_t caller)
{
    return session.has_left ? NULL : find_or_register(caller);
}
