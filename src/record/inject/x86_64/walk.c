/* Walking a stack by cached rules, only as far as it differs from the shadow.
 *
 * A frame with the same sp and ip as one in the shadow need not have the same callers. So the rest
 * of the shadow is checked, by the very loads that a full walk would make. Their addresses are all
 * known beforehand, which is what makes this much faster than walking. */
#include "record/inject/stack.h"

#include "record/inject/libunwind.h"
#include "record/inject/process.h"
#include "record/inject/x86_64/rule_cache.h"

static bool step_realigned(struct frame *frame, struct readable *readable)
{
    return read_checked(readable, frame->bp - rule_offset(frame->rule), &frame->sp) &&
           read_checked(readable, frame->sp - WORD, &frame->ip) &&
           read_checked(readable, frame->bp, &frame->bp) && frame->ip;
}

static bool step_unusual(struct frame *frame, struct readable *readable)
{
    struct critical_section section;
    bool stepped;

    if (rule_kind(frame->rule) == RULE_REALIGNED)
        return step_realigned(frame, readable);
    if (rule_kind(frame->rule) != RULE_COMPLEX || !libunwind_is_usable())
        return false;
    section = process_lock();
    stepped = step_with_libunwind(frame, readable);
    process_unlock(section);
    return stepped;
}

/* Sets the registers of `caller` from `frame` and its rule. False if it has no caller. */
static AK_ALWAYS_INLINE bool step(const struct frame *frame, struct frame *caller,
                                  struct readable *readable)
{
    uint32_t rule = frame->rule;
    uintptr_t cfa = (rule_kind(rule) == RULE_FROM_BP ? frame->bp : frame->sp) + rule_offset(rule);
    uintptr_t bp_offset = rule_bp_offset(rule);

    if (ak_unlikely(!rule_is_simple(rule))) {
        *caller = *frame;
        return rule_kind(rule) != RULE_END && step_unusual(caller, readable);
    }
    caller->sp = cfa;
    caller->bp = frame->bp;
    return cfa > frame->sp && read_checked(readable, cfa - WORD, &caller->ip) && caller->ip &&
           (!bp_offset || read_checked(readable, cfa - bp_offset, &caller->bp));
}

static bool is_same(const struct frame *frame, const struct frame *old)
{
    return frame->sp == old->sp && frame->ip == old->ip && (!old->needs_bp || frame->bp == old->bp);
}

static uintptr_t load(uintptr_t address)
{
    return *(const uintptr_t *)address;
}

/* Whether `frame`, which is on the stack, is still called from `caller`. */
static AK_ALWAYS_INLINE bool is_called_from(const struct frame *frame, const struct frame *caller,
                                            struct readable *readable)
{
    struct frame found;

    if (ak_unlikely(!rule_is_simple(frame->rule)))
        return step(frame, &found, readable) && is_same(&found, caller);
    if (load(caller->sp - WORD) != caller->ip)
        return false;
    return !caller->needs_bp || !rule_bp_offset(frame->rule) ||
           load(caller->sp - rule_bp_offset(frame->rule)) == caller->bp;
}

/* Given that frames[at] is on the stack, returns the index of the outermost one that is too. */
static unsigned verify(struct shadow *shadow, unsigned at)
{
    const struct frame *frames = shadow->frames;

    while (at && is_called_from(&frames[at], &frames[at - 1], &shadow->readable))
        at--;
    return at;
}

/* Whether a stack of `count` frames that reaches the shadow's outermost one ends there. */
static bool ends_with_shadow(struct shadow *shadow, unsigned count)
{
    struct frame beyond;

    return count == shadow->depth ||
           (count < shadow->depth && !step(&shadow->frames[0], &beyond, &shadow->readable));
}

/* Walks into the scratch frames, innermost first, and sets `walked` to their number. Returns how
 * many of the shadow's outer frames complete the stack. */
static unsigned walk(struct shadow *shadow, const struct frame *origin, unsigned *walked)
{
    const struct frame *old = shadow->frames;
    struct frame *frame = shadow->scratch;
    unsigned candidates = shadow->count;

    /* Checking the shadow takes loads that are safe only on the thread's own stack. */
    if (ak_unlikely(shadow->readable.other_page)) {
        shadow->readable.other_page = 0;
        candidates = 0;
    }
    *frame = *origin;
    for (unsigned count = 0;; frame++) {
        while (candidates && old[candidates - 1].sp < frame->sp)
            candidates--;
        if (candidates && is_same(frame, &old[candidates - 1])) {
            unsigned outermost = verify(shadow, candidates - 1);

            if (!outermost && ends_with_shadow(shadow, count + candidates)) {
                *walked = count;
                return candidates;
            }
            candidates = outermost;
        }
        frame->rule = rule_for(frame->ip);
        if (++count == shadow->depth || !step(frame, frame + 1, &shadow->readable)) {
            *walked = count;
            return 0;
        }
    }
}

/* `caller` is NULL for the outermost frame that is kept. */
static bool needs_bp(uint32_t rule, const struct frame *caller)
{
    if (rule_kind(rule) != RULE_FROM_SP)
        return rule_kind(rule) != RULE_END;
    return caller && caller->needs_bp && !rule_bp_offset(rule);
}

unsigned shadow_update(struct shadow *shadow, const struct frame *origin)
{
    unsigned generation = atomic_load_explicit(&rule_generation, memory_order_relaxed);
    struct frame *frames = shadow->frames;
    unsigned walked, count, same;

    if (ak_unlikely(shadow->generation != generation)) {
        shadow->generation = generation;
        shadow->count = 0;
    }
    same = count = walk(shadow, origin, &walked);
    for (; walked; walked--, count++) {
        const struct frame *frame = &shadow->scratch[walked - 1];

        same += same == count && count < shadow->count && frames[count].ip == frame->ip;
        frames[count].ip = frame->ip;
        frames[count].sp = frame->sp;
        frames[count].bp = frame->bp;
        frames[count].rule = frame->rule;
        frames[count].needs_bp = needs_bp(frame->rule, count ? &frames[count - 1] : NULL);
    }
    shadow->count = count;
    return same;
}
