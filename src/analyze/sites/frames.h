/* The functions of a stack, one at a time, with inlined ones as frames of their own. */
#ifndef ANALYZE_SITES_FRAMES_H
#define ANALYZE_SITES_FRAMES_H

#include "context/reader.h"

/* A member that is not known is NULL or 0. */
struct frame {
    const char *function, *file, *module;
    uint32_t line;
    uint64_t offset;   /* of the return address, in its module */
    enum ak_lack lack; /* why it has no line */
    bool is_inlined;   /* into the next frame */
    uint32_t number;   /* the same for the same frame in any stack, and below frames_limit */
};

/* An iterator over a stack. Initialize it as {stacks, node}. */
struct frames {
    const struct ak_stacks *stacks;
    uint32_t node;
    uint32_t symbol; /* past the outermost frame, 1 if the stack was cut */
};

/* Gives the next frame, innermost first. False past the outermost. */
bool frames_next(struct frames *frames, struct frame *frame);

/* What stands for the callers of a stack that was cut at --depth. */
#define CUT_NAME "[cut at --depth]"

/* As frames_next, but a cut stack ends with a frame that has only CUT_NAME. */
bool frames_next_or_cut(struct frames *frames, struct frame *frame);

uint64_t frames_limit(const struct ak_stacks *stacks);

#endif
