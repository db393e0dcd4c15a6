/* The loop that serves all process images of a recording until the last has ended. */
#ifndef RECORD_COLLECT_COLLECTOR_H
#define RECORD_COLLECT_COLLECTOR_H

#include "record/attach/attach.h"
#include "record/collect/decoder.h"
#include "record/collect/unrecorded.h"
#include "record/launch/child.h"
#include "record/launch/session.h"

/* The process whose last program gets the main trace. It has a child or an attachment. */
struct subject {
    pid_t pid;
    const char *name;
    struct child *child;
    struct attachment *attachment;
    uint64_t duration_ms; /* 0 for no limit */
};

/* The result of a recording, for the summary. */
struct outcome {
    bool has_let_go; /* of the subject, which runs on */
    bool has_main_trace;
    struct totals totals; /* of the main trace */
    struct ak_end_info end;

    uint64_t other_traces;
    uint64_t largest_other_ops, largest_other_rss;
    struct file_name largest_other;

    bool write_failed;
    uint64_t dropped_calls;
    uint64_t lost_images, sandboxed_images;
    uint64_t killed_images;    /* as they made their rings */
    uint64_t abandoned_images; /* still running when the user ended the wait */
    struct unrecorded unrecorded;

    struct warnings warnings; /* about the whole recording, or an image that has no file */
    struct warnings stored;   /* those that the images have stored in their own files */
};

/* Returns when the subject has ended or been let go of, and all files are complete. */
void collect(const struct session *session, const struct subject *subject,
             const struct destination *destination, struct symbolizer *symbolizer,
             struct outcome *outcome);

#endif
