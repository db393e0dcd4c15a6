/* Deals a window of ops out to their threads, and finds which op waits for which. */
#include "pass/worker/schedule.h"

#include <string.h>

static void *resident(size_t count, size_t size)
{
    void *memory = ak_map(count * size);

    return memory ? memset(memory, 0, count * size) : NULL;
}

bool schedule_init(struct schedule *schedule, uint32_t slots, uint32_t threads, size_t window)
{
    uint64_t all_slots = slots + window;

    if (all_slots >= AK_NO_SLOT)
        return false;
    *schedule = (struct schedule){.queues = resident(threads + 1UL, sizeof(struct queue)),
                                  .busy = resident(threads + 1UL, sizeof(uint32_t)),
                                  .tasks = resident(window, sizeof(struct task)),
                                  .renamed = resident(slots + 1UL, sizeof(uint32_t)),
                                  .latest = resident(all_slots, sizeof(struct task *)),
                                  .spare = resident(all_slots, sizeof(uint32_t)),
                                  .slots = (uint32_t)all_slots};
    for (uint32_t slot = schedule->slots; schedule->spare && slot--;)
        schedule->spare[schedule->spare_count++] = slot;
    return schedule->queues && schedule->busy && schedule->tasks && schedule->renamed &&
           schedule->latest && schedule->spare;
}

static void drop_window(struct schedule *schedule)
{
    for (size_t i = 0; i < schedule->task_count; i++) {
        const struct ak_op *op = &schedule->tasks[i].op;

        if (op->slot == AK_NO_SLOT)
            continue;
        schedule->latest[op->slot] = NULL;
        if (op->kind == AK_OP_FREE)
            schedule->spare[schedule->spare_count++] = op->slot;
    }
    while (schedule->busy_count)
        schedule->queues[schedule->busy[--schedule->busy_count]] = (struct queue){0};
}

/* Sets the length of the window and of each thread's queue. */
static void measure_queues(struct schedule *schedule, struct ak_batch batch, const bool *endings)
{
    bool one_has_ended = false;
    size_t i = 0;

    for (; i < batch.count; i++) {
        struct queue *queue = &schedule->queues[batch.contexts[i].thread];

        if (!queue->count && one_has_ended)
            break;
        if (!queue->count++)
            schedule->busy[schedule->busy_count++] = batch.contexts[i].thread;
        queue->is_last = endings[i];
        one_has_ended |= endings[i];
    }
    schedule->task_count = i;
}

static void follow_block(struct schedule *schedule, struct task *task)
{
    uint32_t *renamed = &schedule->renamed[task->op.slot];
    struct task *before;

    if (!*renamed)
        *renamed = schedule->spare[--schedule->spare_count] + 1;
    task->op.slot = *renamed - 1;
    if (task->op.kind == AK_OP_FREE)
        *renamed = 0;
    before = schedule->latest[task->op.slot];
    schedule->latest[task->op.slot] = task;
    if (before && before->context.thread != task->context.thread) {
        atomic_store_explicit(&before->state, TASK_WATCHED, memory_order_relaxed);
        task->after = before;
    }
}

size_t schedule_plan(struct schedule *schedule, struct ak_batch batch, const bool *endings,
                     uint64_t first_number)
{
    struct task *next = schedule->tasks;

    drop_window(schedule);
    measure_queues(schedule, batch, endings);
    for (size_t i = 0; i < schedule->busy_count; i++) {
        struct queue *queue = &schedule->queues[schedule->busy[i]];

        queue->tasks = next;
        next += queue->count;
        queue->count = 0;
    }
    for (size_t i = 0; i < schedule->task_count; i++) {
        struct queue *queue = &schedule->queues[batch.contexts[i].thread];
        struct task *task = &queue->tasks[queue->count++];

        *task = (struct task){batch.ops[i], batch.contexts[i], .number = first_number + i};
        if (task->op.slot != AK_NO_SLOT)
            follow_block(schedule, task);
    }
    return schedule->task_count;
}
