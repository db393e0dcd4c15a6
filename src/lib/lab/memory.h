/* The memory that a solution gets through memlib.h. */
#ifndef AK_LAB_MEMORY_H
#define AK_LAB_MEMORY_H

#include "heap/design.h"

struct ak_lab_memory_terms {
    size_t limit;           /* of the heap's bytes */
    const char *limit_name; /* NULL, or the course's macro that gave it */
    bool sbrk_takes_int;    /* so only the low 32 bits of its argument mean anything */
    void (*reject)(const struct ak_error *fault); /* for a call that the driver would abort on */
};

/* The break and the mapped pages then count in `heap`. False if there is no room. */
bool ak_lab_memory_init(struct ak_heap *heap, const struct ak_lab_memory_terms *terms);

/* The bytes from `address` to the break, or to the next page that is not mapped; 0 if it is outside
 * the heap. */
size_t ak_lab_memory_after(const void *address);

/* Fills the heap with junk from `address`, if that is in it, to a little past the break. */
void ak_lab_memory_spoil(const void *address);

/* Unmaps the pages, and moves the break back. The bytes below it stay, unless it `zeroes` them. */
void ak_lab_memory_reset(bool zeroes);

/* Where the heap starts; 0 once there are pages from mem_map too. */
uintptr_t ak_lab_memory_start(void);

/* Drivers look at the heap's size between ops, so pages that come and go within one do not count.
 */
static inline void ak_lab_memory_end_op(struct ak_heap *heap)
{
    ak_count_growth(heap, 0);
}

/* Only some courses declare these, so our memlib.h leaves their names free. */
#pragma GCC visibility push(default)
void mem_init(void);
void mem_reset_brk(void);
uint64_t mem_read(const void *address, size_t bytes);
void mem_write(void *address, uint64_t value, size_t bytes);
#pragma GCC visibility pop

#endif
