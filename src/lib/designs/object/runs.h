/* Where pages of objects come from. A page may be as small as 16 bytes, so they are cut from runs:
 *
 *   run     | struct ak_run | bits | page | page | ... |      a mapping of its own
 *
 * A directory outside the heap finds the run of any address in constant time. A run has a bit for
 * each object, which says that it is in use, and one for each page, which says the same. */
#ifndef AK_DESIGNS_OBJECT_RUNS_H
#define AK_DESIGNS_OBJECT_RUNS_H

#include "base/table.h"
#include "designs/object/layout.h"
#include "heap/design.h"

struct ak_run {
    struct ak_runs *owner;
    struct ak_run *next;
    char *pages;
    uint8_t bits[];
};

/* The runs of one object allocator. Several allocators may share a directory. */
struct ak_runs {
    struct ak_layout layout;
    struct ak_table *directory; /* address / AK_PAGE to run */
    size_t alignment, page_stride, pages_per_run, run_size;
    struct ak_run *newest;
    char *spare; /* pages that are not in use, linked */
    size_t bytes;
};

/* The bytes of a run that holds one page. */
size_t ak_runs_least_size(const struct ak_layout *layout, size_t alignment);

/* The layout is already set. */
void ak_runs_init(struct ak_runs *runs, size_t alignment, struct ak_table *directory);

/* Where the pages of a run start, whatever the run itself says. */
char *ak_runs_first_page(const struct ak_runs *runs, const struct ak_run *run);

/* A page that is now in use, with none of its objects; NULL if memory ran out. */
char *ak_runs_take_page(struct ak_runs *runs);

/* Takes back the pages whose bits were cleared, and unmaps the runs that have no other. */
void ak_runs_collect(struct ak_runs *runs);

void ak_runs_release(struct ak_runs *runs);

static inline struct ak_run *ak_run_of(const struct ak_table *directory, const void *address)
{
    return (struct ak_run *)ak_table_get(directory, (uintptr_t)address / AK_PAGE);
}

static inline char *ak_run_page(const struct ak_run *run, size_t page)
{
    return run->pages + page * run->owner->page_stride;
}

/* A place among a run's bits. A page's bit is followed by those of its objects. */
struct ak_bit {
    struct ak_run *run; /* NULL if there is no such place */
    size_t number;
};

/* The bit of the page that holds `address`. */
struct ak_bit ak_page_bit(const struct ak_runs *runs, const void *address);

/* The bit of the object that starts at `address`, on a page in use. */
struct ak_bit ak_object_bit(const struct ak_runs *runs, const void *address);

static inline struct ak_bit ak_bit_on_page(struct ak_bit page, size_t object)
{
    return (struct ak_bit){page.run, page.number + 1 + object};
}

/* Where there is no such place, the bit is clear and stays so. */
static inline bool ak_bit_is_set(struct ak_bit bit)
{
    return bit.run && bit.run->bits[bit.number / 8] >> bit.number % 8 & 1;
}

static inline void ak_bit_put(struct ak_bit bit, bool value)
{
    if (bit.run && ak_bit_is_set(bit) != value)
        bit.run->bits[bit.number / 8] ^= 1 << bit.number % 8;
}

#endif
