/* Turns what was seen of each block into a struct ak_touches. */
#ifndef AK_PASS_TOUCH_NOTES_H
#define AK_PASS_TOUCH_NOTES_H

#include "base/memory.h"
#include "base/table.h"
#include "pass/touches.h"

/* The members after `is_reused` start as zeros. */
struct watched_block {
    uint64_t address, size, born;
    uint32_t stack, slot;
    bool is_calloc;
    bool is_reused;        /* it is a buffer, on pages that an earlier block had */
    uint64_t seen_op;      /* when it was last looked at; 0 if never */
    uint64_t first, bytes; /* touched at once, and by then */
};

struct touch_list {
    struct ak_array array;
    size_t count;
};

/* It starts zeroed, but for `slots`. The functions that return false have run out of memory. */
struct touch_notes {
    uint32_t slots; /* as in the survey */
    bool has_untouched;
    uint64_t rss_bytes, most_rss_bytes;
    struct touch_list rises, blocks, fills, kins;
    struct ak_table kin_places; /* from 1, by kin */
};

/* These three are called in the order of their ops. */
bool ak_touch_notes_rss(struct touch_notes *notes, uint64_t op, uint64_t bytes);
bool ak_touch_notes_see(struct touch_notes *notes, struct watched_block *block, uint64_t op,
                        uint64_t touched_bytes);
bool ak_touch_notes_close(struct touch_notes *notes, const struct watched_block *block);

/* The caller frees it. NULL if memory ran out. */
struct ak_touches *ak_touch_notes_finish(const struct touch_notes *notes);

void ak_touch_notes_release(struct touch_notes *notes);

#endif
