/* What the writer of an export format is given. A new format is a file, a line here and a line in
 * the table in export.c. */
#ifndef ANALYZE_EXPORT_FORMAT_H
#define ANALYZE_EXPORT_FORMAT_H

#include "analyze/measure/analysis.h"
#include "analyze/sites/names.h"

#include <stdio.h>

struct subject {
    const struct ak_input *input;
    const struct analysis *analysis; /* NULL for a format that needs no allocator */
    enum measure measure;
    size_t top;    /* 0 for all sites */
    bool is_first; /* in the output */
};

/* The caller looks at `out` for a write that failed. */
typedef bool export_writer(FILE *out, const struct subject *subject, struct ak_error *error);

export_writer export_folded, export_massif, export_pprof, export_csv, export_mdriver;

#endif
