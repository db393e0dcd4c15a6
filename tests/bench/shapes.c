/* Threads that use the heap in one of five shapes: shapes SHAPE THREADS [SCALE]
 *
 * Each thread's calls follow from a fixed seed. The threads divide the work, so its total depends
 * on SCALE (default 10) alone. Every page of a block is written, so all of it counts in the RSS.
 */
#include <errno.h>
#include <error.h>
#include <pthread.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

enum {
    PAGE = 4096,
    MIB = 1 << 20,
    MAX_THREADS = 1024,
    MAX_SCALE = 100000,
    OWN_BLOCKS = 2000,  /* in each thread's set */
    LARGE_BLOCKS = 20,  /* in all sets together */
    LIFETIME = 20000,   /* the replacements that a short-lived thread makes */
    BATCH_BLOCKS = 500, /* handed over at once */
    QUEUE_BATCHES = 64,
};

struct shape {
    const char *name;
    void (*run)(const struct shape *shape, size_t threads, size_t steps);
    size_t least, most; /* bytes in a block */
    size_t steps;       /* blocks that all threads together allocate, for each unit of SCALE */
};

/* One thread's part. It works on a copy, so that threads share no cache line of the program's. */
struct job {
    void *(*work)(void *job);
    const struct shape *shape;
    uint64_t random;
    size_t steps;
    char **blocks; /* its set: `count` blocks, each null until first replaced */
    size_t count;
};

static struct job jobs[MAX_THREADS];

static struct {
    pthread_mutex_t lock;
    pthread_cond_t has_room, has_batch;
    char **batches[QUEUE_BATCHES];
    size_t pushed, popped;
} queue = {.lock = PTHREAD_MUTEX_INITIALIZER,
           .has_room = PTHREAD_COND_INITIALIZER,
           .has_batch = PTHREAD_COND_INITIALIZER};

/* A number below `limit`, from the high bits of Knuth's linear congruential generator. */
static size_t below(struct job *job, size_t limit)
{
    job->random = job->random * 6364136223846793005U + 1442695040888963407U;
    return (job->random >> 32) * limit >> 32;
}

/* What thread `index` gets of `total`. The shares add up to it exactly. */
static size_t share(size_t total, size_t threads, size_t index)
{
    return total / threads + (index < total % threads);
}

static void *allocate(size_t size)
{
    void *block = malloc(size);

    if (!block)
        error(1, errno, "cannot allocate %zu bytes", size);
    return block;
}

/* Large blocks are filled. Others get a byte in each page, so that the time is mostly malloc's. */
static char *new_block(struct job *job)
{
    size_t size = job->shape->least + below(job, job->shape->most - job->shape->least + 1);
    char *block = allocate(size);

    if (size >= MIB)
        return memset(block, 1, size);
    for (size_t offset = 0; offset < size; offset += PAGE)
        block[offset] = 1;
    block[size - 1] = 1;
    return block;
}

static void new_set(struct job *job, size_t count)
{
    job->count = count;
    job->blocks = memset(allocate(count * sizeof(char *)), 0, count * sizeof(char *));
}

static void free_blocks(char **blocks, size_t count)
{
    for (size_t i = 0; i < count; i++)
        free(blocks[i]);
    free(blocks);
}

static void push(char **batch)
{
    pthread_mutex_lock(&queue.lock);
    while (queue.pushed - queue.popped == QUEUE_BATCHES)
        pthread_cond_wait(&queue.has_room, &queue.lock);
    queue.batches[queue.pushed++ % QUEUE_BATCHES] = batch;
    pthread_mutex_unlock(&queue.lock);
    pthread_cond_signal(&queue.has_batch);
}

static char **pop(void)
{
    pthread_mutex_lock(&queue.lock);
    while (queue.pushed == queue.popped)
        pthread_cond_wait(&queue.has_batch, &queue.lock);
    char **batch = queue.batches[queue.popped++ % QUEUE_BATCHES];
    pthread_mutex_unlock(&queue.lock);
    pthread_cond_signal(&queue.has_room);
    return batch;
}

static void *replace(void *shared)
{
    struct job job = *(struct job *)shared;

    for (size_t step = 0; step < job.steps; step++) {
        char **slot = &job.blocks[below(&job, job.count)];

        free(*slot);
        *slot = new_block(&job);
    }
    *(struct job *)shared = job;
    return NULL;
}

static void *replace_own(void *shared)
{
    struct job job = *(struct job *)shared;

    new_set(&job, job.count);
    replace(&job);
    free_blocks(job.blocks, job.count);
    return NULL;
}

static void *produce(void *shared)
{
    struct job job = *(struct job *)shared;

    for (size_t step = 0; step < job.steps; step++) {
        char **batch = allocate(BATCH_BLOCKS * sizeof *batch);

        for (size_t i = 0; i < BATCH_BLOCKS; i++)
            batch[i] = new_block(&job);
        push(batch);
    }
    return NULL;
}

static void *consume(void *shared)
{
    struct job job = *(struct job *)shared;

    for (size_t step = 0; step < job.steps; step++) {
        char **batch = pop();

        for (size_t i = 0; i < BATCH_BLOCKS; i++) {
            if (batch[i][0] != 1)
                error(1, 0, "the block at %p changed on its way to a consumer", (void *)batch[i]);
            free(batch[i]);
        }
        free(batch);
    }
    return NULL;
}

/* Runs the first `threads` jobs at once, each on a new thread, and waits for them. */
static void run_jobs(size_t threads)
{
    pthread_t ids[MAX_THREADS];

    for (size_t i = 0; i < threads; i++) {
        int failure = pthread_create(&ids[i], NULL, jobs[i].work, &jobs[i]);

        if (failure)
            error(1, failure, "cannot start thread %zu", i + 1);
    }
    for (size_t i = 0; i < threads; i++)
        pthread_join(ids[i], NULL);
}

/* Each thread replaces random blocks in a set of its own. */
static void run_own(const struct shape *shape, size_t threads, size_t steps)
{
    size_t blocks = shape->least >= MIB ? LARGE_BLOCKS : OWN_BLOCKS * threads;

    for (size_t i = 0; i < threads; i++) {
        jobs[i].work = replace_own;
        jobs[i].steps = share(steps, threads, i);
        jobs[i].count = blocks < threads ? 1 : share(blocks, threads, i);
    }
    run_jobs(threads);
}

/* Half of the threads allocate batches, and whichever of the others is ready frees one. */
static void run_handoff(const struct shape *shape, size_t threads, size_t steps)
{
    size_t producers = threads / 2;

    if (producers == 0)
        error(2, 0, "%s needs at least 2 threads", shape->name);
    for (size_t i = 0; i < threads; i++) {
        jobs[i].work = i < producers ? produce : consume;
        jobs[i].steps = i < producers
                            ? share(steps / BATCH_BLOCKS, producers, i)
                            : share(steps / BATCH_BLOCKS, threads - producers, i - producers);
    }
    run_jobs(threads);
}

/* Generations of short-lived threads replace the blocks that earlier ones left. The sets change
 * places each time, lest a malloc that reuses heaps in order give each set its old heap back. */
static void run_inherit(const struct shape *shape, size_t threads, size_t steps)
{
    struct job shuffle = {.shape = shape};

    for (size_t i = 0; i < threads; i++) {
        jobs[i].work = replace;
        jobs[i].steps = LIFETIME;
        new_set(&jobs[i], OWN_BLOCKS);
    }
    for (size_t left = steps / LIFETIME; left > 0;) {
        size_t generation = left < threads ? left : threads;

        run_jobs(generation);
        left -= generation;
        for (size_t i = 1; i < threads; i++) {
            struct job *other = &jobs[below(&shuffle, i + 1)];
            char **blocks = other->blocks;

            other->blocks = jobs[i].blocks;
            jobs[i].blocks = blocks;
        }
    }
    for (size_t i = 0; i < threads; i++)
        free_blocks(jobs[i].blocks, jobs[i].count);
}

static const struct shape shapes[] = {
    {"small", run_own, 8, 1500, 4000000},
    {"medium", run_own, 2000, 20000, 1000000},
    {"handoff", run_handoff, 8, 512, 600000},
    {"inherit", run_inherit, 8, 1000, 2080000},
    {"large", run_own, 5 * (size_t)MIB, 25 * (size_t)MIB, 20},
};

static const struct shape *find_shape(const char *name)
{
    for (size_t i = 0; i < sizeof shapes / sizeof *shapes; i++)
        if (strcmp(shapes[i].name, name) == 0)
            return &shapes[i];
    return NULL;
}

static size_t parse_count(const char *what, const char *text, size_t most)
{
    char *end;
    size_t count = strtoul(text, &end, 10);

    if (*end || count < 1 || count > most)
        error(2, 0, "%s must be a number from 1 to %zu, not '%s'", what, most, text);
    return count;
}

int main(int argc, char **argv)
{
    const struct shape *shape = argc == 3 || argc == 4 ? find_shape(argv[1]) : NULL;

    if (!shape) {
        error(0, 0, "usage: shapes small|medium|handoff|inherit|large THREADS [SCALE]");
        return 2;
    }
    size_t threads = parse_count("THREADS", argv[2], MAX_THREADS);
    size_t scale = argc == 4 ? parse_count("SCALE", argv[3], MAX_SCALE) : 10;

    for (size_t i = 0; i < threads; i++)
        jobs[i] = (struct job){.shape = shape, .random = i + 1};
    shape->run(shape, threads, shape->steps * scale);
    return 0;
}
