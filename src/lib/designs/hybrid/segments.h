/* An arena's dealings with the system: it maps segments, and gives pages back.
 *
 * The caller holds the arena's lock. None of these changes errno. */
#ifndef AK_DESIGNS_HYBRID_SEGMENTS_H
#define AK_DESIGNS_HYBRID_SEGMENTS_H

#include "designs/hybrid/arena.h"

#include <string.h>

enum { AK_SEGMENT_OVERHEAD = sizeof(struct ak_segment) + AK_TAG };

/* Moves `end` so that the top can give `bytes`. False if the arena would grow past `limit`, or the
 * newest segment is too short. */
bool ak_segment_grow(struct ak_arena *arena, size_t bytes, size_t limit);

/* Closes the newest segment, and maps one that can grow by `bytes`. False, with no change, if the
 * arena would then grow past `limit`, or there is no memory. */
bool ak_segment_start(struct ak_arena *arena, size_t bytes, size_t limit);

/* Makes the top a hole behind a fence, and unmaps the address space that is not in use yet. */
void ak_segment_close(struct ak_arena *arena);

/* Gives back the dirty pages of the top and of holes of `least` bytes or more, and unmaps the
 * segments that are all one hole. Its time follows the holes that have changed since it last ran.
 * Returns whether it gave anything back. */
bool ak_arena_purge(struct ak_arena *arena, size_t least);

/* Reading a page that was never written does not make it resident. */
static inline bool ak_is_zero(const char *bytes, size_t size)
{
    return !*bytes && memcmp(bytes, bytes + 1, size - 1) == 0;
}

/* Makes a payload zero, and writes to no page that is zero already. Outside `dirty`, its inner
 * pages are taken to be clean. Needs no lock. */
void ak_clear(char *payload, size_t size, struct ak_span dirty);

void ak_segments_release(struct ak_arena *arena);

#endif
