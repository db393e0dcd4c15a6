/* The names by which a user may know a module. */
#ifndef ANALYZE_MEASURE_SONAMES_H
#define ANALYZE_MEASURE_SONAMES_H

#include "analyze/sites/patterns.h"
#include "context/reader.h"

/* Whether the module's path matches a pattern, or its soname, alone or in the module's folder.
 * Where the recording has no soname, the likely ones are tried. */
bool sonames_match(const struct cli_list *patterns, const struct ak_module *module);

#endif
