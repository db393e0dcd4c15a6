/* Call stacks. Each thread keeps a copy of its last one, the shadow stack, because the next is
 * mostly the same. x86_64/ and portable/ each implement this. */
#ifndef RECORD_INJECT_STACK_H
#define RECORD_INJECT_STACK_H

#include "record/inject/readable.h"

/* A function's registers as they will be when its callee returns. The portable unwinder uses only
 * `ip`. */
struct frame {
    uintptr_t ip, sp, bp;
    uint32_t rule; /* how to get to its caller */
    bool needs_bp; /* whether the way from here to the outermost frame depends on `bp` */
};

struct shadow {
    unsigned count;
    unsigned depth;       /* 1 more than the frames to keep, which shows a cut; 0 for no stacks */
    bool is_cut;          /* whether the collector was sent CUT_FRAME for the outermost */
    unsigned generation;  /* changes when code is unloaded, which voids the frames */
    unsigned cache_delay; /* allocations until the stack cache is used */
    struct stack_cache *stack_cache;
    struct readable readable;
    struct frame *frames;  /* outermost first */
    struct frame *scratch; /* as many again, right after `frames` */
};

/* The caller of the function that this is inlined into. */
static AK_ALWAYS_INLINE struct frame frame_of_caller(void)
{
#if defined(__x86_64__) && !defined(AK_PORTABLE)
    const uintptr_t *base = __builtin_frame_address(0);

    return (struct frame){.ip = CALLER, .sp = (uintptr_t)(base + 2), .bp = base[0]};
#else
    return (struct frame){.ip = CALLER};
#endif
}

/* Makes the shadow the stack whose innermost frame is `origin`, and returns how many of its outer
 * frames have the same return addresses as before. Keeps errno. */
unsigned shadow_update(struct shadow *shadow, const struct frame *origin);

/* A thread also has a cache of whole stacks, with ids below MAX_CACHED_STACKS. */
#define NOT_CACHED UINT32_MAX

/* The shadow's `stack_cache` is NULL, or that of a thread that has ended. */
void stack_cache_open(struct shadow *shadow);

/* Gives the cache's pages back to the system. Its thread may be using it. */
void stack_cache_discard(const struct shadow *shadow);

/* The id of the stack whose innermost frame is `origin`, or NOT_CACHED. Leaves the frames alone. */
unsigned stack_cache_find(struct shadow *shadow, const struct frame *origin);

/* Follows a stack_cache_find that failed and a shadow_update. Returns the id that the shadow's
 * stack has from now on, which may have been another's, or NOT_CACHED. */
unsigned stack_cache_add(struct shadow *shadow, const struct frame *origin);

/* Looks up the functions of libunwind that this unwinder needs. False if one is missing. */
bool stacks_bind_libunwind(void *library);

/* Drops all that is cached about the code in `span`. Under the process's lock. */
void stacks_forget(struct span span);

#endif
