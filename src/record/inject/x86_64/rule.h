/* An unwind rule: how to get from the frame at one return address to its caller's.
 *
 * The CFA is the caller's stack pointer. The return address lies just below it, and the caller's bp
 * is either still in its register or saved at a fixed place.
 *
 *     | CFA offset in words 20 | saved bp, in words below the CFA 8 | kind 3 |          */
#ifndef RECORD_INJECT_X86_64_RULE_H
#define RECORD_INJECT_X86_64_RULE_H

#include "record/inject/stack.h"

enum rule_kind {
    RULE_UNKNOWN,
    RULE_FROM_SP,   /* CFA = sp + offset */
    RULE_FROM_BP,   /* CFA = bp + offset */
    RULE_REALIGNED, /* CFA = *(bp - offset), and the caller's bp is *bp */
    RULE_COMPLEX,   /* a signal frame, say: libunwind takes the step each time */
    RULE_END,       /* the outermost frame, or one with no unwind table */
};

enum {
    WORD = sizeof(uintptr_t),
    RULE_BITS = 31,
    RULE_OFFSET_LIMIT = WORD << 20,
    RULE_BP_LIMIT = WORD << 8,
};

static inline uint32_t rule_make(enum rule_kind kind, uintptr_t offset, uintptr_t bp_offset)
{
    return (uint32_t)(offset / WORD << 11 | bp_offset / WORD << 3 | kind);
}

static inline enum rule_kind rule_kind(uint32_t rule)
{
    return (enum rule_kind)(rule & 7);
}

static inline bool rule_is_simple(uint32_t rule)
{
    return rule_kind(rule) == RULE_FROM_SP || rule_kind(rule) == RULE_FROM_BP;
}

static inline uintptr_t rule_offset(uint32_t rule)
{
    return (uintptr_t)(rule >> 11) * WORD;
}

/* 0 if bp was not saved. */
static inline uintptr_t rule_bp_offset(uint32_t rule)
{
    return (uintptr_t)(rule >> 3 & 0xff) * WORD;
}

/* These two are called under the process's lock, while libunwind is usable. */
uint32_t rule_derive(uintptr_t ip);

/* Turns `frame` into its caller's. False if that cannot be found. */
bool step_with_libunwind(struct frame *frame, struct readable *readable);

#endif
