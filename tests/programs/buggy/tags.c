/* A boundary-tag malloc for one thread, with the bug that BUG names planted in it.
 *
 *     | size, used | payload, or two links while free ... | size, used |
 *
 * Free blocks are on one circular list, newest first, and the first that fits is taken. */
#include <errno.h>
#include <fcntl.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

enum bug {
    bug_none,
    /* These wait for a coincidence of sizes and neighbours. */
    bug_overlap,  /* a realloc in place counts the free block below as room above */
    bug_misalign, /* a free block that is cut in half gives a pointer that is a word off */
    bug_copy,     /* a block that doubles and moves down loses its last bytes */
    bug_coalesce, /* a merge on both sides leaves a stale footer for a later free to trust */
    bug_hang,     /* a merge of twins ties the list in a loop for a later search to run round */
    bug_exit,     /* a realloc to half the size gives up */
    /* These do not. */
    bug_calloc,   /* its pointer is a word off */
    bug_memalign, /* the alignment is ignored */
    bug_flaky,    /* the process that first creates the file $BUGGY_ONCE aborts */
};

#ifndef BUG
#define BUG bug_none
#endif

enum { WORD = 8, ALIGNMENT = 16, TAGS = 2 * WORD, MIN_BLOCK = 32, USED = 1, ARENA = 1 << 30 };

struct block {
    size_t tag;
    struct block *next, *previous;
};

static struct block list = {0, &list, &list};
static char *top, *limit; /* a used tag of no size is at the top, and another below the heap */

static bool has(enum bug bug)
{
    static const enum bug planted = BUG;

    return bug == planted;
}

/* Makes a coincidence rarer. */
static bool is_round(size_t size, size_t unit)
{
    return size % unit == 0;
}

static struct block *at(void *base, ptrdiff_t offset)
{
    return (struct block *)((char *)base + offset);
}

static size_t size_of(const struct block *block)
{
    return block->tag & ~(size_t)USED;
}

static size_t free_size(const struct block *block)
{
    return block->tag & USED ? 0 : block->tag;
}

static struct block *above(struct block *block)
{
    return at(block, (ptrdiff_t)size_of(block));
}

static size_t free_below(struct block *block)
{
    return free_size(at(block, -WORD));
}

static void set_tags(struct block *block, size_t tag)
{
    block->tag = tag;
    at(above(block), -WORD)->tag = tag;
}

static void push(struct block *block)
{
    block->next = list.next;
    block->previous = &list;
    list.next->previous = block;
    list.next = block;
}

static void take(struct block *block)
{
    block->previous->next = block->next;
    block->next->previous = block->previous;
    block->next = block->previous = NULL;
}

static size_t need_for(size_t size)
{
    return size <= TAGS ? MIN_BLOCK : (size + TAGS + ALIGNMENT - 1) / ALIGNMENT * ALIGNMENT;
}

/* Uses the low end of `size` bytes that are on no list. */
static char *place(struct block *block, size_t size, size_t need)
{
    bool splits = size - need >= MIN_BLOCK;

    set_tags(block, (splits ? need : size) | USED);
    if (splits) {
        set_tags(above(block), size - need);
        push(above(block));
    }
    return (char *)block + WORD;
}

static void start(void)
{
    const char *once = has(bug_flaky) ? getenv("BUGGY_ONCE") : NULL;
    char *arena = mmap(NULL, ARENA, PROT_READ | PROT_WRITE,
                       MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);

    if (arena == MAP_FAILED || (once && open(once, O_CREAT | O_EXCL, 0600) >= 0))
        abort();
    top = arena + WORD;
    limit = arena + ARENA - WORD;
    at(arena, 0)->tag = at(top, 0)->tag = USED;
}

static void *grow(size_t need)
{
    struct block *block = at(top, 0);

    if (need > (size_t)(limit - top)) {
        errno = ENOMEM;
        return NULL;
    }
    top += need;
    at(top, 0)->tag = USED;
    return place(block, need, need);
}

void *malloc(size_t size)
{
    size_t need = need_for(size < ARENA ? size : ARENA);

    if (!top)
        start();
    /* It is volatile so that no compiler reasons an endless loop away. */
    for (struct block *volatile block = list.next; block != &list; block = block->next) {
        size_t room = size_of(block);
        bool slips = has(bug_misalign) && room == 2 * need && is_round(need, 2048);

        if (room >= need) {
            take(block);
            return place(block, room, need) + (slips ? WORD : 0);
        }
    }
    return grow(need);
}

void free(void *ptr)
{
    struct block *block;
    size_t size, lower, upper;

    if (!ptr)
        return;
    block = at(ptr, -WORD);
    size = size_of(block);
    lower = free_below(block);
    upper = free_size(above(block));
    if (upper)
        take(above(block));
    block = at(block, -(ptrdiff_t)lower);
    if (lower)
        take(block);
    if (has(bug_coalesce) && lower && lower == upper && is_round(lower, 128))
        block->tag = lower + size + upper;
    else
        set_tags(block, lower + size + upper);
    push(block);
    if (has(bug_hang) && lower == size && is_round(size, 1024))
        block->next = block;
}

void *realloc(void *ptr, size_t size)
{
    size_t need = need_for(size < ARENA ? size : ARENA), old, upper;
    struct block *block;
    char *moved;

    if (!ptr)
        return malloc(size);
    block = at(ptr, -WORD);
    old = size_of(block);
    upper = free_size(above(block));
    if (has(bug_exit) && old == 2 * need && is_round(need, 512))
        _exit(3);
    if (need <= old + upper) {
        if (upper)
            take(above(block));
        return place(block, old + upper, need);
    }
    if (has(bug_overlap) && upper >= 512 && free_below(block) == upper &&
        need > old + upper + MIN_BLOCK && need <= old + 2 * upper)
        return ptr;
    moved = malloc(size);
    if (!moved)
        return NULL;
    if (has(bug_copy) && need == 2 * old && moved < (char *)ptr && is_round(old, 256))
        old -= ALIGNMENT;
    memcpy(moved, ptr, old - TAGS);
    free(ptr);
    return moved;
}

void *calloc(size_t nmemb, size_t size)
{
    size_t bytes;
    char *payload;

    if (__builtin_mul_overflow(nmemb, size, &bytes))
        bytes = ARENA;
    payload = malloc(bytes + !bytes);
    if (!payload)
        return NULL;
    memset(payload, 0, bytes);
    return payload + (has(bug_calloc) ? WORD : 0);
}

/* What is skipped to reach the alignment stays in use. */
int posix_memalign(void **memptr, size_t alignment, size_t size)
{
    size_t gap;

    if (!top)
        start();
    gap = MIN_BLOCK + (-(uintptr_t)(top + MIN_BLOCK + WORD) & (alignment - 1));
    if (!has(bug_memalign) && !grow(gap))
        return ENOMEM;
    *memptr = grow(need_for(size < ARENA ? size : ARENA));
    return *memptr ? 0 : ENOMEM;
}
