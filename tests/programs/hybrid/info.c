/* info: checks that mallinfo2 and mallinfo follow the blocks of all threads, and the sized frees.
 */
#include "common.h"

enum { TOTAL = 24 << 20, SLACK = 1 << 20 };

static void *blocks[TOTAL / 240];
static size_t size;

#pragma GCC diagnostic ignored "-Wdeprecated-declarations"

static size_t in_use(void)
{
    struct mallinfo2 info = mallinfo2();
    struct mallinfo old = mallinfo();

    EXPECT(info.arena == info.uordblks + info.fordblks);
    EXPECT((size_t)old.arena == info.arena && (size_t)old.uordblks == info.uordblks);
    EXPECT((size_t)old.fordblks == info.fordblks && (size_t)old.hblkhd == info.hblkhd);
    return info.uordblks + info.hblkhd;
}

static void *allocate(void *unused)
{
    for (size_t i = 0; i < TOTAL / size; i++) {
        blocks[i] = must(malloc(size));
        /* An allocator that uses the break does not have it to itself. */
        if (i % 1000 == 0)
            EXPECT(sbrk(24) != (void *)-1);
    }
    return unused;
}

static void follow(bool in_thread)
{
    size_t before = in_use(), with;

    if (in_thread)
        run_in_thread(allocate, NULL);
    else
        allocate(NULL);
    with = in_use();
    EXPECT(with + SLACK >= before + TOTAL / size * size && with <= before + TOTAL / 4 * 5);
    for (size_t i = 0; i < TOTAL / size; i++) {
        if (free_sized)
            free_sized(blocks[i], size);
        else
            free(blocks[i]);
    }
    /* What an allocator has for its own bookkeeping may stay. */
    EXPECT(in_use() <= before + TOTAL / 10);
}

int main(void)
{
    static const size_t sizes[] = {240, 1000, 60000, TOTAL / 2};
    size_t before;

    for (size_t i = 0; i < 2 * COUNT(sizes); i++) {
        size = sizes[i / 2];
        follow(i % 2);
    }
    before = in_use();
    for (int i = 0; free_aligned_sized && i < 1000; i++)
        free_aligned_sized(must(aligned_alloc(256, 16 * KIB)), 256, 16 * KIB);
    EXPECT(in_use() <= before + SLACK);
}
