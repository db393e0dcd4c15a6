/* Holds the malloc family to what C, POSIX and glibc's manual promise. Prints the usable sizes of
 * blocks of 1, 25 and 5000 bytes, by which the design can be told. */
#include "expect.h"

#include <errno.h>
#include <malloc.h>
#include <stdint.h>
#include <string.h>
#include <unistd.h>

#define EXPECT_FAILURE(call, cause) (errno = 0, EXPECT(fails(call) && errno == (cause)))

/* Volatile, so that the compiler does not object to the calls. */
static volatile size_t zero, most = SIZE_MAX, odd = 48;

static bool fails(void *result)
{
    free(result);
    return !result;
}

static void use_and_free(void *block, size_t alignment, size_t size)
{
    EXPECT(block && (uintptr_t)block % alignment == 0 && (uintptr_t)block % 16 == 0);
    EXPECT(malloc_usable_size(block) >= size);
    memset(block, 0xA5, malloc_usable_size(block));
    free(block);
}

static void print_usable_sizes(void)
{
    /* The C library's own calls must be served too. */
    void *blocks[] = {strdup(""), malloc(25), malloc(5000)};

    for (int i = 0; i < 3; i++)
        printf("%zu\n", malloc_usable_size(blocks[i]));
    for (int i = 0; i < 3; i++)
        free(blocks[i]);
}

static void plain_calls(void)
{
    for (size_t size = 1; size < 300000; size += size < 4200 ? 1 : size / 3) {
        void *block;

        use_and_free(malloc(size), 16, size);
        block = calloc(size, 1);
        EXPECT(is_all(block, size, 0));
        use_and_free(block, 16, size);
    }
}

static void resizing(void)
{
    static const size_t sizes[] = {1, 24, 25, 4088, 4089, 4097, 1 << 20, 5000, 100, 8, 70000};
    void *block = NULL;
    size_t old = 0;

    for (size_t i = 0; i < sizeof sizes / sizeof *sizes; old = sizes[i++]) {
        void *moved = i % 2 ? realloc(block, sizes[i]) : reallocarray(block, sizes[i], 1);

        EXPECT((uintptr_t)moved % 16 == 0 && is_all(moved, old < sizes[i] ? old : sizes[i], i));
        block = memset(moved, (int)i + 1, sizes[i]);
    }
    EXPECT(fails(realloc(block, zero)));
}

static void aligned_calls(void)
{
    size_t page = (size_t)getpagesize();
    void *block;

    for (size_t alignment = sizeof block; alignment <= 1 << 20; alignment *= 2) {
        for (size_t size = 1; size < 50000; size *= 17) {
            use_and_free(aligned_alloc(alignment, size), alignment, size);
            EXPECT(posix_memalign(&block, alignment, size) == 0);
            use_and_free(block, alignment, size);
            block = memalign(alignment, size);
            EXPECT(block && (uintptr_t)block % alignment == 0);
            block = realloc(memset(block, 7, size), size + 5000);
            EXPECT(is_all(block, size, 7));
            free(block);
        }
    }
    use_and_free(memalign(odd, 10), 64, 10);
    use_and_free(memalign(zero, 10), 16, 10);
    use_and_free(valloc(10), page, 10);
    use_and_free(pvalloc(page + 1), page, 2 * page);
    EXPECT_FAILURE(aligned_alloc(odd, 96), EINVAL);
    block = &block;
    EXPECT(posix_memalign(&block, odd, 8) == EINVAL && posix_memalign(&block, 4, 8) == EINVAL);
    EXPECT(posix_memalign(&block, 64, most) == ENOMEM && block == &block);
}

static void empty_blocks(void)
{
    void *blocks[] = {malloc(zero), calloc(zero, 8), realloc(NULL, zero), aligned_alloc(64, zero)};

    for (int i = 1; i < 4; i++)
        EXPECT(blocks[i] != blocks[i - 1]);
    errno = EDOM;
    for (int i = 0; i < 4; i++)
        use_and_free(blocks[i], 16, 0);
    free(NULL);
    EXPECT(errno == EDOM && malloc_usable_size(NULL) == 0);
}

static void sizes_too_large(void)
{
    const size_t sizes[] = {most, most - 15, most - 4096, most / 2, most >> 4, most >> 5};
    void *volatile block = calloc(1, 40); /* gcc takes any realloc to have freed it */

    for (size_t i = 0; i < sizeof sizes / sizeof *sizes; i++) {
        EXPECT_FAILURE(malloc(sizes[i]), ENOMEM);
        EXPECT_FAILURE(calloc(sizes[i], 1), ENOMEM);
        EXPECT_FAILURE(aligned_alloc(8192, sizes[i]), ENOMEM);
        EXPECT_FAILURE(pvalloc(sizes[i]), ENOMEM);
        EXPECT_FAILURE(realloc(block, sizes[i]), ENOMEM);
    }
    /* These products wrap round to 2. */
    EXPECT_FAILURE(calloc(most / 2 + 2, 2), ENOMEM);
    EXPECT_FAILURE(reallocarray(block, most / 2 + 2, 2), ENOMEM);
    EXPECT(is_all(block, 40, 0));
    free(block);
}

int main(void)
{
    print_usable_sizes();
    plain_calls();
    resizing();
    aligned_calls();
    empty_blocks();
    sizes_too_large();
}
