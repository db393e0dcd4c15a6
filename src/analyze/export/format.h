/* The export formats, and what the writer of each is given.
 *
 * A new format is a file, a declaration here and a line in the table in format.c. */
#ifndef ANALYZE_EXPORT_FORMAT_H
#define ANALYZE_EXPORT_FORMAT_H

#include "analyze/measure/analysis.h"
#include "analyze/sites/names.h"

#include <stdio.h>

struct export_source {
    const struct ak_input *input;
    const struct analysis *analysis; /* NULL for a format that needs no allocator */
    enum measure measure;
    size_t top;    /* 0 for all sites */
    bool is_first; /* nothing has been written to the output yet */
};

/* A writer need not report a failed write: the caller checks ferror(out). */
typedef bool export_writer(FILE *out, const struct export_source *source, struct ak_error *error);

export_writer export_folded, export_massif, export_pprof, export_csv, export_mdriver,
    export_mdriver_no_realloc;

enum trait {
    BINARY = 1,
    HOLDS_SEVERAL = 2, /* one output can hold many traces and allocators, even failed ones */
    TAKES_MEASURE = 4,
    TAKES_TOP = 8,
    NEEDS_NO_ALLOCATOR = 16,
    MERGES_STACKS = 32, /* for --merge, it can be written for one process after another */
    MERGES_NAMES = 64,  /* or from the sums of the sites by name */
};

struct format {
    const char *name;
    export_writer *write;
    unsigned traits;
};

/* Parses the argument of --export, FORMAT[:MEASURE]. `measure` is set only if one is named. NULL,
 * with an error, if the format or the measure is wrong. */
const struct format *format_parse(const char *text, enum measure *measure, struct ak_error *error);

#endif
