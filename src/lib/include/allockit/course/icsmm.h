/* One heap of the explicit design in its classic layout: five pages, best fit, and by default
 * merging with the lower neighbour only. See allockit(3). It has no lock. */
#ifndef ALLOCKIT_COURSE_ICSMM_H
#define ALLOCKIT_COURSE_ICSMM_H

#include "../api.h"

#include <stddef.h>
#include <stdint.h>

#define BLOCK_SIZE_BITS 16
#define HID_SIZE_BITS 44
#define PADDING_SIZE_BITS 4
#define FID_SIZE_BITS 48

/* The ids, by both names that handouts give them. */
#define HID 0xAABBCCDDEEFUL
#define FID 0xBEEFCAFEBEEFUL
#define HEADER_MAGIC HID
#define FOOTER_MAGIC FID

/* The low bit of block_size means allocated. */
typedef struct {
    uint64_t block_size : BLOCK_SIZE_BITS;
    uint64_t hid : HID_SIZE_BITS;
    uint64_t padding_amount : PADDING_SIZE_BITS;
} ics_header;

typedef struct {
    uint64_t block_size : BLOCK_SIZE_BITS;
    uint64_t fid : FID_SIZE_BITS;
} ics_footer;

typedef struct ics_free_header {
    ics_header header;
    struct ics_free_header *next, *prev;
} ics_free_header;

/* Kept current by every call below. It is for reading only. */
#ifdef __cplusplus
extern "C"
#else
extern
#endif
    __attribute__((visibility("default"))) ics_free_header *freelist_head;

/* Starts an empty heap, and drops any earlier one. Other calls start one if there is none. */
AK_API void ics_mem_init(void);
AK_API void ics_mem_fini(void);

/* The free neighbours that a freed block merges with. */
enum ics_coalesce { ICS_COALESCE_LOWER, ICS_COALESCE_BOTH };

/* As ics_mem_init, which chooses ICS_COALESCE_LOWER. */
AK_API void ics_mem_init_coalesce(enum ics_coalesce coalesce);

/* Adds one page to the heap's free space. The old break, or (void *)-1 with ENOMEM. */
AK_API void *ics_inc_brk(void);
AK_API void *ics_get_brk(void);

/* NULL with EINVAL for size 0, or with ENOMEM. */
AK_API void *ics_malloc(size_t size);

/* 0; or -1 with EINVAL, and no change, for anything but an allocated payload, NULL included. */
AK_API int ics_free(void *payload);

/* Refuses the same pointers, with NULL and EINVAL. Size 0 frees. */
AK_API void *ics_realloc(void *payload, size_t size);

/* These print to standard error, and read nothing outside the heap however damaged it is. The first
 * two return 0, for a damaged block too; or -1 with EINVAL if no block can start there. */
AK_API int ics_header_print(void *header);
AK_API int ics_payload_print(void *payload);
AK_API void ics_freelist_print(void);

#endif
