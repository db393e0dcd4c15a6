/* Calls the functions that an allocator has beyond the standard ones. They are weak, so the
 * allocator can come from LD_PRELOAD. The marks count up, and every block is freed. */
#include "../hooks/mark.h"

#include <mimalloc.h>

#define WEAK __attribute__((weak))

WEAK void free_sized(void *, size_t), free_aligned_sized(void *, size_t, size_t);
WEAK void *mallocx(size_t, int), *rallocx(void *, size_t, int);
WEAK size_t xallocx(void *, size_t, size_t, int);
WEAK void dallocx(void *, int), sdallocx(void *, size_t, int);
WEAK void *tc_malloc(size_t), *tc_calloc(size_t, size_t), *tc_realloc(void *, size_t);
WEAK void *tc_new(size_t), *tc_newarray_aligned(size_t, size_t), *tc_memalign(size_t, size_t);
WEAK int tc_posix_memalign(void **, size_t, size_t);
WEAK void tc_free(void *), tc_free_sized(void *, size_t), tc_delete(void *);
WEAK void tc_deletearray_aligned(void *, size_t);
void *__libc_malloc(size_t), __libc_free(void *);

#pragma weak mi_malloc
#pragma weak mi_free
#pragma weak mi_zalloc
#pragma weak mi_calloc_aligned
#pragma weak mi_malloc_aligned_at
#pragma weak mi_reallocn
#pragma weak mi_reallocf
#pragma weak mi_strdup
#pragma weak mi_new
#pragma weak mi_free_size
#pragma weak mi_realpath
#pragma weak mi_heap_new
#pragma weak mi_heap_malloc
#pragma weak mi_heap_malloc_aligned
#pragma weak mi_heap_recalloc
#pragma weak mi_heap_delete
#pragma weak mi_heap_destroy

static volatile size_t too_much = (size_t)1 << 62;

static void sized(void)
{
    free_sized(malloc(MARKED(1)), MARKED(1));
    free_aligned_sized(aligned_alloc(8, MARKED(8)), 8, MARKED(8));
    free_sized(NULL, 0);
}

static void aliases(void)
{
    free(__libc_malloc(MARKED(1)));
    __libc_free(malloc(MARKED(2)));
}

static void jemalloc(void)
{
    enum { ALIGN_64 = 6, ZERO = 0x40 };
    void *block = mallocx(MARKED(1), 0);

    block = rallocx(block, MARKED(2), 0);
    REQUIRE(xallocx(block, MARKED(3), 0, 0) >= MARKED(3));
    REQUIRE(xallocx(block, too_much, 0, 0) < too_much);
    REQUIRE(!rallocx(block, too_much, 0));
    dallocx(block, 0);
    sdallocx(mallocx(MARKED(4), ALIGN_64), MARKED(4), ALIGN_64);
    free(mallocx(MARKED(5), ZERO));
}

static void tcmalloc(void)
{
    void *block;

    tc_free(tc_realloc(tc_malloc(MARKED(1)), MARKED(2)));
    tc_free_sized(tc_calloc(2, MARKED(4) / 2), MARKED(4));
    tc_delete(tc_new(MARKED(5)));
    tc_deletearray_aligned(tc_newarray_aligned(MARKED(6), 64), 64);
    free(tc_memalign(128, MARKED(7)));
    REQUIRE(tc_posix_memalign(&block, 256, MARKED(8)) == 0);
    free(block);
}

static void mimalloc(void)
{
    static char text[MARKED(7)];
    mi_heap_t *heap = mi_heap_new();

    mi_free(mi_reallocn(mi_malloc(MARKED(1)), 2, MARKED(2) / 2));
    REQUIRE(!mi_reallocf(mi_zalloc(MARKED(3)), too_much));
    free(mi_calloc_aligned(2, MARKED(4) / 2, 64));
    mi_free(mi_malloc_aligned_at(MARKED(5), 64, 16));
    mi_free_size(mi_new(MARKED(6)), MARKED(6));
    mi_free(mi_strdup(memset(text, 'x', sizeof text - 1)));
    mi_free(mi_heap_recalloc(heap, mi_heap_malloc(heap, MARKED(8)), 2, MARKED(10) / 2));
    mi_free(mi_heap_malloc_aligned(heap, MARKED(11), 128));
    mi_heap_delete(heap);
}

static void heap_destroy(void)
{
    mi_heap_t *heap = mi_heap_new();

    REQUIRE(mi_heap_malloc(heap, MARKED(1)));
    mi_heap_destroy(heap);
}

static void real_path(void)
{
    REQUIRE(strcmp(mi_realpath("/.", NULL), "/") == 0);
}

int main(int argc, char **argv)
{
    static const struct scenario list[] = {{"sized", sized},        {"aliases", aliases},
                                           {"jemalloc", jemalloc},  {"tcmalloc", tcmalloc},
                                           {"mimalloc", mimalloc},  {"heap-destroy", heap_destroy},
                                           {"realpath", real_path}, {NULL, NULL}};

    return run_scenario(list, argc, argv);
}
