/* stress SEED: random calls of the whole malloc family, with every block's contents verified.
 *
 * The seed chooses the number of workers, and for each round the sizes, how full the workers' sets
 * get, and the limit on address space. Workers get new threads each round, trade blocks, and fork.
 * A block's first bytes are often what the allocator left in uninitialized memory: elsewhere, or
 * earlier at that very address. All of that is legal, so no call may fail or abort. */
#include "common.h"

#include <errno.h>
#include <stdatomic.h>
#include <sys/wait.h>

enum { ROUNDS = 10, STEPS = 4000, MOST_WORKERS = 6, SLOTS = 1024, MAILBOXES = 64 };
enum { HEAD = 16, DENSE = 256, STRIDE = 1021, RELICS = 1 << 15, MOST_HARVESTED = 4096 };

struct block {
    unsigned char *bytes;
    size_t asked, size; /* `size` may be all that is usable */
    size_t alignment;   /* 1 from malloc, calloc or realloc; 0 if no sized free applies */
    unsigned char head[HEAD];
    unsigned tag; /* makes the pattern after the head */
};

/* Uninitialized bytes, and where they were found. */
struct relic {
    uintptr_t address;
    unsigned char bytes[HEAD];
};

struct worker {
    uint64_t dice;
    struct block slots[SLOTS];
    struct relic relics[RELICS];
};

static struct worker workers[MOST_WORKERS];
static struct {
    atomic_bool is_busy;
    struct block block;
} mailboxes[MAILBOXES];

static size_t usual_size, fill_percent; /* of this round */
static atomic_bool is_squeezed;         /* the limit is so low that a call may fail */
static pthread_barrier_t start;
static pthread_key_t ending;

/* splitmix64 */
static size_t roll(uint64_t *dice, size_t sides)
{
    uint64_t x = *dice += 0x9e3779b97f4a7c15;

    x = (x ^ x >> 30) * 0xbf58476d1ce4e5b9;
    x = (x ^ x >> 27) * 0x94d049bb133111eb;
    return (x ^ x >> 31) % sides;
}

static size_t least(size_t a, size_t b)
{
    return a < b ? a : b;
}

static size_t roll_size(uint64_t *dice)
{
    size_t odds = roll(dice, 1000);

    return roll(dice,
                1 + (odds < 900 ? usual_size : (size_t)8 << roll(dice, odds < 995 ? 15 : 22)));
}

/* Both ends of a block are written, and a few bytes on each page between. */
static size_t next_place(size_t at, size_t size)
{
    return at < DENSE || at + DENSE >= size ? at + 1 : least(at + STRIDE, size - DENSE);
}

static unsigned char byte_for(const struct block *block, size_t at)
{
    return at < HEAD ? block->head[at] : (unsigned char)((block->tag + at) * 2654435761U >> 24);
}

static void verify(const struct block *block, size_t kept)
{
    if (!block->bytes)
        return;
    for (size_t at = 0; at < least(block->size, kept); at = next_place(at, block->size))
        EXPECT(block->bytes[at] == byte_for(block, at));
}

static struct relic *relic_for(struct worker *self, const void *address)
{
    return &self->relics[(uintptr_t)address / HEAD % RELICS];
}

static void harvest(struct worker *self, const unsigned char *bytes, size_t size)
{
    for (size_t at = 0; at + HEAD <= least(size, MOST_HARVESTED); at += HEAD) {
        struct relic *relic = relic_for(self, bytes + at);

        if (relic->address == (uintptr_t)(bytes + at) && roll(&self->dice, 4))
            continue;
        relic->address = (uintptr_t)(bytes + at);
        memcpy(relic->bytes, bytes + at, HEAD);
    }
}

static void fill(struct worker *self, struct block *block)
{
    const struct relic *relic = relic_for(self, block->bytes);
    size_t usable = malloc_usable_size(block->bytes);

    EXPECT(usable >= block->asked);
    block->size = roll(&self->dice, 4) ? block->asked : usable;
    block->tag = (unsigned)roll(&self->dice, UINT32_MAX);
    harvest(self, block->bytes, block->size);
    if (!roll(&self->dice, 4))
        relic = relic_for(self, self->slots[roll(&self->dice, SLOTS)].bytes);
    memcpy(block->head, relic->bytes, HEAD);
    for (size_t at = 0; at < block->size; at = next_place(at, block->size))
        block->bytes[at] = byte_for(block, at);
}

static void *allocate_zeroed(size_t size)
{
    unsigned char *bytes = calloc(size, 1);

    for (size_t at = 0; bytes && at < size; at = size < 64 * KIB ? at + 1 : next_place(at, size))
        EXPECT(bytes[at] == 0);
    return bytes;
}

static void allocate(struct worker *self, struct block *block)
{
    size_t size = roll_size(&self->dice), call = roll(&self->dice, 64), sized = 0;
    size_t alignment = (size_t)8 << roll(&self->dice, roll(&self->dice, 8) ? 8 : 19);
    void *bytes = NULL;

    if (call == 0) {
        size = (size + alignment - 1) / alignment * alignment;
        bytes = aligned_alloc(sized = alignment, size);
    } else if (call == 1) {
        errno = posix_memalign(&bytes, alignment, size);
    } else if (call == 2) {
        bytes = memalign(alignment, size);
    } else if (call == 3) {
        alignment = (size_t)getpagesize();
        bytes = size % 2 ? valloc(size) : pvalloc(size);
    } else {
        alignment = size < 16 ? 8 : 16;
        sized = 1;
        bytes = call < 6 ? realloc(NULL, size) : call < 16 ? allocate_zeroed(size) : malloc(size);
    }
    EXPECT(bytes ? (uintptr_t)bytes % alignment == 0 : is_squeezed && errno == ENOMEM);
    *block = (struct block){.bytes = bytes, .asked = size, .alignment = sized};
    if (bytes)
        fill(self, block);
}

static void resize(struct worker *self, struct block *block)
{
    size_t size = 1 + (roll(&self->dice, 2) ? roll_size(&self->dice)
                                            : block->size / 8 * (6 + roll(&self->dice, 5)));
    void *moved = size % 2 ? realloc(block->bytes, size) : reallocarray(block->bytes, size / 2, 2);

    if (!moved) {
        EXPECT(is_squeezed && errno == ENOMEM);
        verify(block, SIZE_MAX);
        return;
    }
    block->bytes = moved;
    verify(block, size);
    block->asked = size;
    block->alignment = 1;
    fill(self, block);
}

static void release(struct worker *self, struct block *block)
{
    bool is_sized = free_sized && block->bytes && block->alignment && !roll(&self->dice, 4);

    verify(block, SIZE_MAX);
    errno = EDOM;
    if (!is_sized)
        free(block->bytes);
    else if (block->alignment == 1)
        free_sized(block->bytes, block->asked);
    else
        free_aligned_sized(block->bytes, block->alignment, block->asked);
    EXPECT(errno == EDOM);
    *block = (struct block){0};
}

/* It never waits, since in a child a mailbox may be busy for good. */
static void trade(struct block *block, size_t mailbox)
{
    struct block own = *block;

    if (atomic_exchange(&mailboxes[mailbox].is_busy, true))
        return;
    *block = mailboxes[mailbox].block;
    mailboxes[mailbox].block = own;
    mailboxes[mailbox].is_busy = false;
}

static void take_steps(struct worker *self, int count)
{
    while (count--) {
        struct block *block = &self->slots[roll(&self->dice, SLOTS)];
        size_t odds = roll(&self->dice, 2000);

        if (odds == 0) {
            malloc_trim(0);
        } else if (odds == 1) {
            EXPECT(mallinfo2().fordblks < (size_t)1 << 40);
        } else if (odds < 300) {
            trade(block, roll(&self->dice, MAILBOXES));
        } else if (odds < 600 && block->bytes) {
            resize(self, block);
        } else {
            release(self, block);
            if (roll(&self->dice, 100) < fill_percent)
                allocate(self, block);
        }
    }
}

static void *release_all(void *worker)
{
    struct worker *self = worker;

    for (size_t i = 0; i < SLOTS; i++)
        release(self, &self->slots[i]);
    return NULL;
}

static void fork_and_wait(struct worker *self)
{
    pid_t child = fork();
    int status;

    if (!child) {
        take_steps(self, STEPS / 8);
        if (is_squeezed)
            release_all(self);
        else
            run_in_thread(release_all, self);
        _exit(0);
    }
    EXPECT(child > 0 && waitpid(child, &status, 0) == child && status == 0);
}

static void end_thread(void *worker)
{
    take_steps(worker, 20);
}

static void *work(void *worker)
{
    struct worker *self = worker;

    EXPECT(pthread_setspecific(ending, self) == 0);
    pthread_barrier_wait(&start);
    take_steps(self, STEPS / 2);
    if (!roll(&self->dice, 6))
        fork_and_wait(self);
    take_steps(self, STEPS / 2);
    return roll(&self->dice, 3) ? NULL : release_all(self);
}

/* The first worker runs in the first thread. `slack` is how far a squeezed process may grow. */
static void run_round(size_t count, bool squeezes, size_t slack)
{
    pthread_t threads[MOST_WORKERS];

    EXPECT(pthread_barrier_init(&start, NULL, (unsigned)count) == 0);
    for (size_t i = 1; i < count; i++)
        EXPECT(pthread_create(&threads[i], NULL, work, &workers[i]) == 0);
    is_squeezed = squeezes;
    if (squeezes)
        limit_address_space((size_t)proc_figure("/proc/self/status", "VmSize:") * KIB + slack);
    work(&workers[0]);
    for (size_t i = 1; i < count; i++)
        EXPECT(pthread_join(threads[i], NULL) == 0);
    is_squeezed = false;
    pthread_barrier_destroy(&start);
}

int main(int argc, char **argv)
{
    uint64_t dice;
    size_t count;
    bool has_limits;

    EXPECT(argc == 2 && pthread_key_create(&ending, end_thread) == 0);
    dice = number(argv[1]);
    has_limits = dice % 2;
    count = 1 + dice / 2 % MOST_WORKERS;
    for (size_t i = 0; i < count; i++)
        workers[i].dice = roll(&dice, SIZE_MAX);
    for (int round = 0; round < ROUNDS; round++) {
        usual_size = (size_t)16 << roll(&dice, roll(&dice, 2) ? 4 : 12);
        fill_percent = 20 + roll(&dice, 81);
        run_round(count, has_limits && !roll(&dice, 3), roll(&dice, 4 * MIB));
        /* Many times what all blocks, stacks and arenas need. */
        if (has_limits)
            limit_address_space(8192 * MIB);
    }
    for (size_t i = 0; i < count; i++)
        release_all(&workers[i]);
    for (size_t i = 0; i < MAILBOXES; i++)
        release(workers, &mailboxes[i].block);
}
