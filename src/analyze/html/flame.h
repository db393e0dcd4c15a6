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

/* False if memory ran out. Release the tree even then. */
bool flame_build(struct flame *flame, const struct sites *sites);

/* The `most` nodes that have the largest share of any measure, as the type Flame in js/types.js. A
 * node's figures include those of its callees, shown or not. NULL if memory ran out. */
json_t *flame_json(const struct flame *flame, size_t most);

void flame_release(struct flame *flame);

#endif
