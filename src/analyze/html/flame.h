/* The call tree behind the flame graphs. Calls of one function from one caller are one node. */
#ifndef ANALYZE_HTML_FLAME_H
#define ANALYZE_HTML_FLAME_H

#include "analyze/sites/site.h"
#include "base/memory.h"
#include "base/table.h"

#include <jansson.h>

struct flame {
    struct ak_array nodes; /* heaviest first, which puts a caller before its callees */
    size_t count;
    json_t *names; /* a list of texts */
};

/* Unless `node_of` is NULL, node_of[i] gets the number of the node of site i. False if memory ran
 * out. Release the tree even then. */
bool flame_build(struct flame *flame, const struct sites *sites, uint32_t *node_of);

/* The `most` nodes that have the largest share of any measure, as the type Flame in js/types.js. A
 * node's figures include those of its callees, shown or not. NULL if memory ran out. */
json_t *flame_json(const struct flame *flame, size_t most);

/* By a node's number: the place in flame_json's list of that node, or of its nearest caller there.
 * `count` gets the list's length. The caller frees the places; NULL if memory ran out. */
uint32_t *flame_places(const struct flame *flame, size_t most, size_t *count);

void flame_release(struct flame *flame);

#endif
