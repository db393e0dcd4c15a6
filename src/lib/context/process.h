/* What a context file knows of the process around its heap calls: events, and snapshots of which
 * pages were resident. The values of the enums here are stored in files, so they only grow.
 *
 * Both are tied to the trace by `op`, the number of ops that came before them. */
#ifndef AK_CONTEXT_PROCESS_H
#define AK_CONTEXT_PROCESS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Each comment gives the meaning of the event's `values`. */
enum ak_event_kind {
    AK_EVENT_RSS = 1,       /* resident bytes, less the recorder's share */
    AK_EVENT_MAP,           /* address, bytes, an enum ak_mapper; replaces what was mapped there */
    AK_EVENT_UNMAP,         /* address, bytes */
    AK_EVENT_THREAD_START,  /* its stack's lowest address and bytes (0 if it grows), tid */
    AK_EVENT_THREAD_END,    /* as for its start */
    AK_EVENT_TOUCHED,       /* a large block's address, size, resident bytes; before it goes */
    AK_EVENT_MALLOPT,       /* parameter and value, each as a 32-bit word */
    AK_EVENT_MALLOC_TRIM,   /* pad */
    AK_EVENT_EARLIER_FREES, /* blocks from before a fork or an attach, freed since the last such */
};

/* Who asked for a mapping. */
enum ak_mapper { AK_MAPPER_PROGRAM, AK_MAPPER_ALLOCATOR };

enum { AK_EVENT_VALUES = 3 };

/* Threads are numbered in the order of their first ops. An event that comes before a thread's first
 * op is written with an alias, from this number up, and is read with the thread's number, or with 0
 * if the thread never has an op. */
enum { AK_FIRST_ALIAS = 1 << 27 };

struct ak_event {
    uint32_t kind; /* an enum ak_event_kind, or one from a later version */
    uint32_t time_ms;
    uint64_t op;
    uint32_t thread, stack; /* as in struct ak_op_context */
    uint64_t values[AK_EVENT_VALUES];
};

/* What the kernel's list of mappings tells of one. A kind from a later version reads as OTHER. */
enum ak_region_kind {
    AK_REGION_OTHER,     /* the kernel's own, such as the vDSO's data */
    AK_REGION_ANONYMOUS, /* private, and from no file */
    AK_REGION_BREAK,     /* the memory below the program break */
    AK_REGION_STACK,     /* the first thread's */
    AK_REGION_MODULE,    /* code and static data, with the zeroed part that is in no file */
    AK_REGION_FILE,      /* any other file, or shared memory */
    AK_REGION_KINDS
};

/* Whole pages. Within a snapshot's list, ranges rise and do not overlap. */
struct ak_range {
    uint64_t address, bytes;
    uint32_t kind; /* of a region, an enum ak_region_kind; 0 for a run of resident pages */
};

enum { AK_SHARE_UNIT = 4096 };

/* Pages that other processes may have too, as far as they are resident. They are listed as ranges
 * are. */
struct ak_share {
    uint64_t address, bytes;
    /* Stands for the file's page at `address`, and rises by 1 for each AK_SHARE_UNIT. 0 for private
     * pages that a fork left shared. */
    uint64_t origin;
};

/* Why a snapshot was taken; more than one may hold. */
enum {
    AK_SNAPSHOT_INHERITED = 1, /* before the first op of a process whose heap was already in use */
    AK_SNAPSHOT_HIGH = 2,      /* RSS was at a new high */
    AK_SNAPSHOT_END = 4,       /* the process was about to exit or exec */
};

/* The recorder's own memory is in neither list, so the resident runs add up to the program's RSS.
 */
struct ak_snapshot {
    uint64_t op;
    uint32_t time_ms;
    uint32_t reasons;
    const struct ak_range *regions, *resident;
    size_t region_count, resident_count;
    uint64_t events_before; /* set by the writer */
    const struct ak_share *shares;
    size_t share_count;
};

static inline uint64_t ak_snapshot_rss_bytes(const struct ak_snapshot *snapshot)
{
    uint64_t bytes = 0;

    for (size_t i = 0; i < snapshot->resident_count; i++)
        bytes += snapshot->resident[i].bytes;
    return bytes;
}

#endif
