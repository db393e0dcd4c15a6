/* The heap functions that are hooked in their own module: the C library's, and those that jemalloc,
 * mimalloc and tcmalloc have beyond the standard ones.
 *
 * Each is X(SHAPE, name, ...), where a, b, c, d and e are the function's arguments in order.
 *
 *     ALLOC     call, size, alignment     returns a block
 *     STORE     size, alignment           like posix_memalign
 *     RESIZE    block, size               like realloc
 *     REPLACE   block, size               like realloc, but frees the block if it fails
 *     EXPAND    size                      resizes block `a` in place; the size is 0 if it did not
 *     FREE      call                      frees block `a`
 *     UNSEEN    reason                    cannot be recorded
 *
 * The size of ALLOC and EXPAND may use the function's `result`. */
#ifndef RECORD_INJECT_DIRECT_CALLS_H
#define RECORD_INJECT_DIRECT_CALLS_H

/* These have the same shapes under several prefixes. */
#define EACH_STANDARD(X, prefix)                                                                   \
    X(ALLOC, prefix##malloc, AK_CALL_MALLOC, a, 0)                                                 \
    X(ALLOC, prefix##calloc, AK_CALL_CALLOC, product(a, b), 0)                                     \
    X(ALLOC, prefix##memalign, AK_CALL_MEMALIGN, b, a)                                             \
    X(ALLOC, prefix##valloc, AK_CALL_VALLOC, a, page_size())                                       \
    X(ALLOC, prefix##pvalloc, AK_CALL_PVALLOC, ak_round_up(a, page_size()), page_size())           \
    X(RESIZE, prefix##realloc, a, b)                                                               \
    X(FREE, prefix##free, AK_CALL_FREE)

#define EACH_OF_MALLOC(X)                                                                          \
    EACH_STANDARD(X, )                                                                             \
    X(ALLOC, aligned_alloc, AK_CALL_ALIGNED_ALLOC, b, a)                                           \
    X(STORE, posix_memalign, c, b)

/* The C library's other functions that allocate or free call these through its GOT. */
#define EACH_OF_LIBC(X) EACH_OF_MALLOC(X) EACH_STANDARD(X, __libc_)

#define EACH_REPLACEMENT(X)                                                                        \
    EACH_STANDARD(X, __libc_)                                                                      \
    X(FREE, free_sized, AK_CALL_FREE)                                                              \
    X(FREE, free_aligned_sized, AK_CALL_FREE)                                                      \
    X(FREE, cfree, AK_CALL_FREE)                                                                   \
    X(FREE, vfree, AK_CALL_FREE)                                                                   \
    X(FREE, __libc_cfree, AK_CALL_FREE)                                                            \
    X(STORE, __posix_memalign, c, b)                                                               \
    X(ALLOC, _aligned_malloc, AK_CALL_MEMALIGN, b, a)                                              \
    X(ALLOC, strdup, AK_CALL_MALLOC, string_size(result), 0)                                       \
    X(ALLOC, strndup, AK_CALL_MALLOC, string_size(result), 0)                                      \
    X(REPLACE, reallocf, a, b)                                                                     \
    X(UNSEEN, reallocarr, UNSEEN_CALL)

#define EACH_OF_JEMALLOC(X)                                                                        \
    X(ALLOC, mallocx, mallocx_call(b), a, mallocx_alignment(b))                                    \
    X(RESIZE, rallocx, a, b)                                                                       \
    X(EXPAND, xallocx, result < b ? 0 : b + ak_min(result - b, c))                                 \
    X(FREE, dallocx, AK_CALL_FREE)                                                                 \
    X(FREE, sdallocx, AK_CALL_FREE)

#define EACH_OF_TCMALLOC_OPERATORS(X, new_name, delete_name, KIND)                                 \
    X(ALLOC, new_name, AK_CALL_NEW##KIND, a, 0)                                                    \
    X(ALLOC, new_name##_aligned, AK_CALL_NEW##KIND, a, b)                                          \
    X(ALLOC, new_name##_nothrow, AK_CALL_NEW##KIND##_NOTHROW, a, 0)                                \
    X(ALLOC, new_name##_aligned_nothrow, AK_CALL_NEW##KIND##_NOTHROW, a, b)                        \
    X(FREE, delete_name, AK_CALL_DELETE##KIND)                                                     \
    X(FREE, delete_name##_aligned, AK_CALL_DELETE##KIND)                                           \
    X(FREE, delete_name##_nothrow, AK_CALL_DELETE##KIND)                                           \
    X(FREE, delete_name##_aligned_nothrow, AK_CALL_DELETE##KIND)                                   \
    X(FREE, delete_name##_sized, AK_CALL_DELETE##KIND##_SIZED)                                     \
    X(FREE, delete_name##_sized_aligned, AK_CALL_DELETE##KIND##_SIZED)

#define EACH_OF_TCMALLOC(X)                                                                        \
    EACH_STANDARD(X, tc_)                                                                          \
    EACH_OF_TCMALLOC_OPERATORS(X, tc_new, tc_delete, )                                             \
    EACH_OF_TCMALLOC_OPERATORS(X, tc_newarray, tc_deletearray, _ARRAY)                             \
    X(ALLOC, tc_malloc_skip_new_handler, AK_CALL_MALLOC, a, 0)                                     \
    X(STORE, tc_posix_memalign, c, b)                                                              \
    X(FREE, tc_cfree, AK_CALL_FREE)                                                                \
    X(FREE, tc_free_sized, AK_CALL_FREE)                                                           \
    X(FREE, tc_free_aligned_sized, AK_CALL_FREE)

/* mimalloc has these twice: for the default heap, and with a heap as the first argument. */
#define EACH_OF_MIMALLOC_HEAP(X, prefix, a, b, c, d)                                               \
    X(ALLOC, prefix##zalloc, AK_CALL_CALLOC, a, 0)                                                 \
    X(ALLOC, prefix##mallocn, AK_CALL_MALLOC, product(a, b), 0)                                    \
    X(ALLOC, prefix##malloc_small, AK_CALL_MALLOC, a, 0)                                           \
    X(ALLOC, prefix##zalloc_small, AK_CALL_CALLOC, a, 0)                                           \
    X(ALLOC, prefix##strdup, AK_CALL_MALLOC, string_size(result), 0)                               \
    X(ALLOC, prefix##strndup, AK_CALL_MALLOC, string_size(result), 0)                              \
    X(ALLOC, prefix##malloc_aligned, AK_CALL_MEMALIGN, a, b)                                       \
    X(ALLOC, prefix##zalloc_aligned, AK_CALL_MEMALIGN, a, b)                                       \
    X(ALLOC, prefix##calloc_aligned, AK_CALL_MEMALIGN, product(a, b), c)                           \
    X(ALLOC, prefix##malloc_aligned_at, AK_CALL_MEMALIGN, a, alignment_at(b, c))                   \
    X(ALLOC, prefix##zalloc_aligned_at, AK_CALL_MEMALIGN, a, alignment_at(b, c))                   \
    X(ALLOC, prefix##calloc_aligned_at, AK_CALL_MEMALIGN, product(a, b), alignment_at(c, d))       \
    X(RESIZE, prefix##realloc_aligned, a, b)                                                       \
    X(RESIZE, prefix##realloc_aligned_at, a, b)                                                    \
    X(RESIZE, prefix##rezalloc, a, b)                                                              \
    X(RESIZE, prefix##rezalloc_aligned, a, b)                                                      \
    X(RESIZE, prefix##rezalloc_aligned_at, a, b)                                                   \
    X(RESIZE, prefix##reallocn, a, product(b, c))                                                  \
    X(RESIZE, prefix##recalloc, a, product(b, c))                                                  \
    X(RESIZE, prefix##recalloc_aligned, a, product(b, c))                                          \
    X(RESIZE, prefix##recalloc_aligned_at, a, product(b, c))                                       \
    X(REPLACE, prefix##reallocf, a, b)                                                             \
    X(UNSEEN, prefix##realpath, UNSEEN_CALL)

#define EACH_OF_MIMALLOC(X)                                                                        \
    EACH_STANDARD(X, mi_)                                                                          \
    EACH_OF_MIMALLOC_HEAP(X, mi_, a, b, c, d)                                                      \
    EACH_OF_MIMALLOC_HEAP(X, mi_heap_, b, c, d, e)                                                 \
    X(ALLOC, mi_heap_malloc, AK_CALL_MALLOC, b, 0)                                                 \
    X(ALLOC, mi_heap_calloc, AK_CALL_CALLOC, product(b, c), 0)                                     \
    X(ALLOC, mi_heap_alloc_new, AK_CALL_NEW, b, 0)                                                 \
    X(ALLOC, mi_heap_alloc_new_n, AK_CALL_NEW, product(b, c), 0)                                   \
    X(ALLOC, mi_aligned_alloc, AK_CALL_ALIGNED_ALLOC, b, a)                                        \
    X(ALLOC, mi_mbsdup, AK_CALL_MALLOC, string_size(result), 0)                                    \
    X(ALLOC, mi_new, AK_CALL_NEW, a, 0)                                                            \
    X(ALLOC, mi_new_n, AK_CALL_NEW, product(a, b), 0)                                              \
    X(ALLOC, mi_new_aligned, AK_CALL_NEW, a, b)                                                    \
    X(ALLOC, mi_new_nothrow, AK_CALL_NEW_NOTHROW, a, 0)                                            \
    X(ALLOC, mi_new_aligned_nothrow, AK_CALL_NEW_NOTHROW, a, b)                                    \
    X(STORE, mi_posix_memalign, c, b)                                                              \
    X(RESIZE, mi_heap_realloc, b, c)                                                               \
    X(RESIZE, mi_reallocarray, a, product(b, c))                                                   \
    X(RESIZE, mi_aligned_recalloc, a, product(b, c))                                               \
    X(RESIZE, mi_aligned_offset_recalloc, a, product(b, c))                                        \
    X(RESIZE, mi_new_realloc, a, b)                                                                \
    X(RESIZE, mi_new_reallocn, a, product(b, c))                                                   \
    X(EXPAND, mi_expand, result ? ak_max(b, 1) : 0)                                                \
    X(EXPAND, mi__expand, result ? ak_max(b, 1) : 0)                                               \
    X(FREE, mi_cfree, AK_CALL_FREE)                                                                \
    X(FREE, mi_free_size, AK_CALL_FREE)                                                            \
    X(FREE, mi_free_aligned, AK_CALL_FREE)                                                         \
    X(FREE, mi_free_size_aligned, AK_CALL_FREE)                                                    \
    X(UNSEEN, mi_heap_destroy, UNSEEN_HEAP_DESTROY)                                                \
    X(UNSEEN, mi_reallocarr, UNSEEN_CALL)                                                          \
    X(UNSEEN, mi_wcsdup, UNSEEN_CALL)                                                              \
    X(UNSEEN, mi_dupenv_s, UNSEEN_CALL)

#define EACH_OF_ALLOCATORS(X)                                                                      \
    EACH_REPLACEMENT(X) EACH_OF_JEMALLOC(X) EACH_OF_TCMALLOC(X) EACH_OF_MIMALLOC(X)

#endif
