/* The state of an object allocator, for the files that make it up and for the design built on it.
 *
 *   free objects + objects in use = pages in use * objects per page
 *   with debugging on, an object's bit is set if and only if it is in use */
#ifndef AK_DESIGNS_OBJECT_OBJECTS_H
#define AK_DESIGNS_OBJECT_OBJECTS_H

#include "designs/object/runs.h"

struct ak_objects {
    struct ak_runs runs; /* first, so that a run's owner is the allocator too */
    char *page_list, *free_list;
    size_t max_pages;
    bool debug, pass_through;
    struct ak_objects_stats stats;
    struct ak_heap *records; /* of external headers and their labels; NULL until needed */
    struct ak_table own_directory;
};

/* Starts a zeroed allocator that has no page yet. False if the configuration is past its limits. */
bool ak_objects_init(struct ak_objects *self, const struct ak_objects_config *config,
                     struct ak_table *directory);
void ak_objects_release(struct ak_objects *self);

/* Whether `object` could be freed, by the checks that debugging makes. */
enum ak_objects_code ak_objects_check(const struct ak_objects *self, const void *object);

/* Brings the objects' bits up to date. False if the free list is broken; the objects past the break
 * then count as in use. */
bool ak_objects_sync_bits(const struct ak_objects *self);

/* Visits the runs, which are numbered from `*region` on, and advances that. */
bool ak_objects_walk(const struct ak_objects *self, size_t *region, const struct ak_walk *walk);

#endif
