/* The sites of several processes, summed by name. */
#ifndef ANALYZE_MERGE_TALLY_H
#define ANALYZE_MERGE_TALLY_H

#include "analyze/sites/site.h"
#include "base/memory.h"

#include <jansson.h>

/* A zeroed struct is empty. */
struct tally {
    struct sites sites; /* with `names`; sort them only after the last tally_add */
    json_t *indexes;    /* by name */
    json_t *heads;      /* by index: the name, size and stack of the first site of that name */
    struct ak_array items, names, brief_names;
};

/* False if memory ran out. */
bool tally_add(struct tally *tally, const struct sites *sites);

/* The same sites, with names that fit a line of the summary. */
struct sites tally_briefly(const struct tally *tally);

/* Gives the entries of a JSON list of the tally's sites their sizes and stacks. Returns `list`. */
json_t *tally_describe(const struct tally *tally, json_t *list);

void tally_release(struct tally *tally);

#endif
