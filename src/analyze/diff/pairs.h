/* Matching the sites of two traces.
 *
 * A rebuild moves lines and addresses, so a site here is all that one function allocates, or
 * one chain of functions. */
#ifndef ANALYZE_DIFF_PAIRS_H
#define ANALYZE_DIFF_PAIRS_H

#include "analyze/sites/names.h"

enum side { OLD, NEW, SIDES };

struct pair {
    char *symbol;       /* what is matched; owned */
    const char *file;   /* without its folder; "" if it is not known */
    struct chain chain; /* what names the pair, from the new trace if it is there */
    bool is_on[SIDES];
    uint32_t lines[SIDES]; /* the line number; 0 unless exactly one line allocates */
    struct site sums[SIDES];
};

struct pairs {
    struct pair *items;
    size_t count;
    /* A site for each pair: its key is the pair's index, and its measures are the absolute changes
     * of the pair's. */
    struct sites changes;
};

/* Both traces have stacks, or neither has. False if memory ran out; release the pairs anyway. */
bool pairs_match(struct pairs *pairs, const struct sites *old, const struct sites *new);

void pairs_release(struct pairs *pairs);

/* The name is shortened to fit `columns`. */
struct name pair_name(const struct pair *pair, size_t columns);

/* "new", "gone" or "both". */
const char *pair_presence(const struct pair *pair);

#endif
