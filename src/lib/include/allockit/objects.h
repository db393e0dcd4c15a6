/* The object allocator: objects of one size, with debugging aids. See allockit(3) and allockit(7).
 * It has no lock: use each from one thread at a time. */
#ifndef ALLOCKIT_OBJECTS_H
#define ALLOCKIT_OBJECTS_H

#include <allockit/api.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* A header lies before an object's first pad. Its numbers are packed and little-endian. */
enum ak_object_header {
    AK_HEADER_NONE,
    AK_HEADER_BASIC,    /* a 32-bit allocation number, then a byte whose low bit means in use */
    AK_HEADER_EXTENDED, /* the user's bytes, a 16-bit use count, then as basic */
    AK_HEADER_EXTERNAL, /* a pointer to a struct ak_object_record; NULL when free */
};

struct ak_object_record {
    bool in_use;
    uint32_t number;
    const char *label; /* a copy of the one given; NULL if none was */
};

/* What memory is filled with while debugging is on. */
enum ak_object_signature {
    AK_SIGN_UNALLOCATED = 0xAA,
    AK_SIGN_ALLOCATED = 0xBB,
    AK_SIGN_FREED = 0xCC,
    AK_SIGN_PAD = 0xDD,
    AK_SIGN_GAP = 0xEE,
};

struct ak_objects_config {
    size_t object_size;      /* at least 8, for the free list's link */
    size_t objects_per_page; /* at least 1; a page is at most 1 GiB */
    size_t max_pages;        /* 0 for no limit */
    size_t pad_bytes;        /* on each side of an object */
    enum ak_object_header header;
    size_t user_bytes; /* of an extended header */
    size_t alignment;  /* of objects; 0 or 1 for none */
    bool debug;
    bool pass_through; /* use malloc and free, and keep only the counts of calls and most_objects */
};

enum ak_objects_code {
    AK_OBJECTS_OK,
    AK_OBJECTS_NO_MEMORY,
    AK_OBJECTS_NO_PAGES,
    AK_OBJECTS_BAD_BOUNDARY,
    AK_OBJECTS_MULTIPLE_FREE,
    AK_OBJECTS_CORRUPTED_BLOCK,
    AK_OBJECTS_BAD_CONFIG,
};

/* A fixed text for each code. */
AK_API const char *ak_objects_message(enum ak_objects_code code);

struct ak_objects;

/* Makes the first page too. On failure `*objects` is NULL. */
AK_API enum ak_objects_code ak_objects_create(const struct ak_objects_config *config,
                                              struct ak_objects **objects);

/* Gives back all pages, with any objects in use. Accepts NULL. */
AK_API void ak_objects_destroy(struct ak_objects *objects);

/* Constant time, but for a new page. `label` may be NULL. On failure `*object` is NULL. */
AK_API enum ak_objects_code ak_objects_alloc(struct ak_objects *objects, const char *label,
                                             void **object);

/* Constant time. Accepts NULL. With debugging on it checks boundary, multiple free and pads, in
 * that order, and changes nothing if one fails; with it off the pointer is trusted. */
AK_API enum ak_objects_code ak_objects_free(struct ak_objects *objects, void *object);

/* Turning it on writes the pads and gaps of all pages. */
AK_API void ak_objects_set_debug(struct ak_objects *objects, bool on);

/* Later versions may add members at the end. */
struct ak_objects_stats {
    size_t object_size, page_size;
    size_t left_gap, inter_gap;
    size_t free_objects, objects_in_use, pages_in_use;
    size_t most_objects; /* in use at one time */
    uint64_t allocations, deallocations;
};

/* Always current, and valid as long as the allocator. */
AK_API const struct ak_objects_stats *ak_objects_stats(const struct ak_objects *objects);

/* The heads of the two lists. A page and a free object each start with a pointer to the next. */
AK_API const void *ak_objects_page_list(const struct ak_objects *objects);
AK_API const void *ak_objects_free_list(const struct ak_objects *objects);

/* Each of these three takes time linear in the objects, and returns how many it found. A visitor
 * may be NULL, and must not allocate or free. */
typedef void ak_object_visitor(const void *object, size_t size, void *context);

AK_API size_t ak_objects_free_empty_pages(struct ak_objects *objects);
AK_API size_t ak_objects_visit_in_use(struct ak_objects *objects, ak_object_visitor *visit,
                                      void *context);
/* Visits the objects with an overwritten pad; none while debugging is off. */
AK_API size_t ak_objects_validate_pages(struct ak_objects *objects, ak_object_visitor *visit,
                                        void *context);

#endif
