/* The ring of events through which the threads of one process image report to the collector.
 *
 * A producer draws a ticket, waits until the ticket is below `limit`, fills the ticket's slot, and
 * commits it by storing the tag. The collector consumes in the order of the tickets.
 *
 *     slot = ticket % RING_SLOTS        lap = ticket / RING_SLOTS
 *     limit = tickets consumed + RING_SLOTS
 *
 * A ticket that stays unfilled is a hole. The collector passes it, and closes its slot to later
 * laps until it is filled; whoever draws a closed slot draws again. */
#ifndef RECORD_PROTOCOL_RING_H
#define RECORD_PROTOCOL_RING_H

#include "base/bits.h"
#include "context/context.h"

#include <stdatomic.h>

enum {
    RING_SLOTS = 1 << 16,
    EVENT_WORDS = 3,
    MAX_DEPTH = 1024,
    MAX_FRAMES = MAX_DEPTH + 1,
    CUT_FRAME = 0, /* the outermost frame of a stack that is deeper than was asked for */
    MAX_CACHED_STACKS = 2048,
    FIRST_CACHED_STACK = MAX_FRAMES, /* a `keep` of this plus N means cached stack N */
    NO_STACK = 0xffff,               /* the `keep` of an event that has no stack */
    MAX_THREAD_SLOTS = 1 << 24,
    MAX_SETTINGS_BYTES = 16 << 10,
    MAX_RANGES = 128,
    MAX_RANGE_BYTES = 1 << 30,
    LARGE_BLOCK = 128 << 10,
    SIZE_CLASSES = 64,
};

/* A thread's stack is sent as changes: keep its `keep` outermost frames, then push some. A stack
 * that is in the thread's stack cache is sent as its id, and leaves the last stack as it was. */
enum event_kind {
    EVENT_NONE,
    EVENT_ALLOC,         /* address, size, innermost frame; detail is the alignment */
    EVENT_FREE,          /* address */
    EVENT_REALLOC_BEGIN, /* old address */
    EVENT_REALLOC_END,   /* like EVENT_ALLOC */
    EVENT_FRAMES,        /* `detail` return addresses, outermost first */
    EVENT_CACHE_STACK,   /* id for the stack of the `keep` outermost frames */
    EVENT_THREAD,        /* tid of the thread that now has the slot, its stack's start, bytes */
    EVENT_MODULE,        /* start, end; the program waits, so that its maps can be read */
    EVENT_UNLOAD,        /* start */
    EVENT_ENDING,        /* an enum ak_ending, status; the program waits */
    EVENT_UNSEEN,        /* an enum unseen, an address in the module; the program waits */
    EVENT_RELEASING,     /* how far RSS may fall, a sampled block, its size; the program waits */
    EVENT_PROCESS,       /* two values, innermost frame; `call` is an enum process_event */
};

/* What an EVENT_PROCESS tells of, and its two values. */
enum process_event {
    PROCESS_MAP,          /* address, bytes */
    PROCESS_UNMAP_BEGIN,  /* the same, before the call */
    PROCESS_UNMAP_DONE,   /* the same, after it */
    PROCESS_UNMAP_FAILED, /* likewise */
    PROCESS_MALLOPT,      /* parameter, value */
    PROCESS_MALLOC_TRIM,  /* pad */
    PROCESS_THREAD_END,   /* none; the C library may yet free a few blocks on the thread */
};

/* Bits of the detail of an EVENT_PROCESS. */
enum { DETAIL_BY_ALLOCATOR = 1, DETAIL_NO_THREAD = 2 };

/* Why some of a program's heap calls are not recorded. */
enum unseen {
    UNSEEN_ALLOCATOR,    /* the module has an allocator that is not hooked */
    UNSEEN_NAMESPACE,    /* it is in a namespace with a C library of its own */
    UNSEEN_PROTECTED,    /* its symbols or its GOT could not be written */
    UNSEEN_HEAP_DESTROY, /* its mi_heap_destroy was called */
    UNSEEN_CALL,         /* another of its functions that have no op was called */
    UNSEEN_REASONS
};

struct event {
    _Atomic uint64_t tag;
    uint64_t words[EVENT_WORDS];
};

/* Bits of a tag:   | thread slot 24 | keep 16 | detail 7 | call 5 | kind 4 | stamp 8 | */
static inline uint64_t tag_make(enum event_kind kind, enum ak_call call, unsigned detail,
                                unsigned keep, uint32_t thread)
{
    return (uint64_t)kind << 8 | (uint64_t)call << 12 | (uint64_t)detail << 17 |
           (uint64_t)keep << 24 | (uint64_t)thread << 40;
}

_Static_assert(AK_CALL_KINDS <= 32, "a call must fit its field of the tag");

static inline enum event_kind tag_kind(uint64_t tag)
{
    return (enum event_kind)(tag >> 8 & 0xf);
}

static inline enum ak_call tag_call(uint64_t tag)
{
    return (enum ak_call)(tag >> 12 & 0x1f);
}

static inline unsigned tag_detail(uint64_t tag)
{
    return tag >> 17 & 0x7f;
}

static inline unsigned tag_keep(uint64_t tag)
{
    return tag >> 24 & 0xffff;
}

static inline uint32_t tag_thread(uint64_t tag)
{
    return (uint32_t)(tag >> 40);
}

/* The stamp marks a slot as committed. It differs from one lap to the next, and from the 0 of a
 * slot that was never used. */
static inline uint8_t ticket_stamp(uint64_t ticket)
{
    return (uint8_t)(ticket / RING_SLOTS | 0x80);
}

/* Rounds up to a power of two, as memalign does; 0 stands for no alignment. */
static inline unsigned alignment_to_detail(uint64_t alignment)
{
    return alignment ? (unsigned)ak_min(ak_log2_up(alignment), 63) + 1 : 0;
}

static inline uint64_t detail_to_alignment(unsigned detail)
{
    return detail ? UINT64_C(1) << ((detail - 1) & 63) : 0;
}

enum ring_problem {
    PROBLEM_NO_LIBUNWIND = 1,             /* libunwind could not be loaded */
    PROBLEM_FORKED_UNWINDING = 2,         /* the fork came while another thread was in libunwind */
    PROBLEM_SANDBOXED_UNWINDING = 0x4000, /* a seccomp filter forbids a call that it makes */
    PROBLEM_OVERWRITTEN = 1 << 15,        /* found by the collector */
};

/* Addresses in the program. */
struct range {
    uint64_t start, bytes;
};

struct ring {
    /* Written by the program. */
    _Alignas(128) _Atomic uint64_t head; /* the next ticket */

    _Alignas(128) uint64_t nonce; /* the session's */
    uint64_t malloc_address;      /* of the allocator that does the work */
    bool is_forked;
    bool is_attached; /* the process, or one that it was forked from, ran before it was recorded */
    bool has_preloaded_libc; /* as in struct ak_start_info */
    _Atomic uint32_t problems;
    _Atomic uint32_t has_waiters;
    _Atomic uint64_t lost_calls;
    _Atomic uint32_t range_count;
    struct range ranges[MAX_RANGES]; /* the recorder's own: libraries, pool and segments */
    uint32_t settings_bytes;
    char settings[MAX_SETTINGS_BYTES]; /* as in struct ak_start_info */

    /* Written by the collector. */
    _Alignas(
        128) _Atomic uint64_t limit; /* 0 until the ring is accepted, and once it is given up */
    _Atomic uint32_t progress;       /* a futex that changes with `limit` */
    _Atomic bool has_had_holes;
    _Atomic bool is_covered;       /* a snapshot shows the highest RSS so far closely enough */
    _Atomic uint64_t covered_peak; /* the kernel's peak may reach this before that can change */
    _Atomic uint64_t release_step; /* so much may be given back without a check */
    _Atomic uint8_t sampling_shifts[SIZE_CLASSES]; /* the program stops for one block in 2^this */
    _Atomic uint64_t gates[RING_SLOTS];

    _Alignas(128) struct event events[RING_SLOTS];
};

static inline unsigned size_class(uint64_t size)
{
    return SIZE_CLASSES - 1 - (unsigned)__builtin_clzll(size | 1);
}

/* For one thread at a time. Ranges never overlap, and stay for the life of the image. */
static inline void ring_add_range(struct ring *ring, const void *start, size_t bytes)
{
    uint32_t count = ring->range_count;

    if (count < MAX_RANGES) {
        ring->ranges[count] = (struct range){(uintptr_t)start, bytes};
        ring->range_count = count + 1;
    }
}

/* A slot's gate admits the lap of its latest hole, and all laps from `open_lap` on. */
static inline uint64_t gate_make(uint64_t hole_ticket, uint32_t open_lap)
{
    return hole_ticket / RING_SLOTS << 32 | open_lap;
}

static inline bool ring_admits(struct ring *ring, uint64_t ticket)
{
    uint64_t gate = atomic_load_explicit(&ring->gates[ticket % RING_SLOTS], memory_order_acquire);
    uint64_t lap = ticket / RING_SLOTS;

    return lap >= (uint32_t)gate || lap == gate >> 32;
}

static inline struct event *ring_slot(struct ring *ring, uint64_t ticket)
{
    return &ring->events[ticket % RING_SLOTS];
}

#endif
