/* All that the trace reader makes of a file, and assertions about it. */
#ifndef TESTS_SUPPORT_READING_H
#define TESTS_SUPPORT_READING_H

#include "files.h"
#include "trace/warnings.h"

struct reading {
    const struct ak_op *ops;
    size_t count;
    bool failed;
    struct ak_error error;
    struct ak_warnings warnings;
};

/* Each result lasts until the next call of any of these. */
const struct reading *read_in_batches(const char *path, unsigned flags, size_t batch);
const struct reading *read_trace(const char *path);
const struct reading *read_bytes(const struct bytes *bytes);
const struct reading *read_text(const char *text, unsigned flags);

/* As the format spells it, by printf. */
void print_op(struct bytes *text, const struct ak_op *op);

/* Ops that cause no warning, with ids that count up and sizes of every width. Free the result. */
struct ak_op *random_ops(uint64_t seed, size_t count);

/* These compare kinds, ids and sizes. `canonical` has one op a line. */
void assert_ops(const struct reading *reading, const char *canonical);
void assert_same_ops(const struct reading *reading, const struct ak_op *ops, size_t count);

void assert_clean(const struct reading *reading);
void assert_only_warning(const struct reading *reading, const char *kind, uint64_t count,
                         uint64_t line);
void assert_refused(const struct reading *reading, uint64_t line, const char *part);

#endif
