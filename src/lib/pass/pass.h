/* One pass of a trace through an allocator, in a worker process of its own.
 *
 * There the allocator starts fresh, nothing else calls malloc, and a crash or a hang is only a
 * result. The caller reads the trace and hands over many ops at a time; the two never run at once.
 * Passes may run on several threads together. */
#ifndef AK_PASS_PASS_H
#define AK_PASS_PASS_H

#include "engine/engine.h"
#include "engine/feed.h"
#include "lab/rerun.h"
#include "lab/terms.h"
#include "pass/settings.h"

#include <string.h>

enum { AK_MAX_SPEC = 4096, AK_MAX_DUMPS = 64, AK_MAX_MARKS = 1024 };

/* What a worker needs to run an allocator. At most one of `preload` and `lab` is not NULL. */
struct ak_allocator {
    char *name;    /* as the user gave it */
    char *spec;    /* of a design; or of a malloc-lab solution, any colon and options */
    char *preload; /* the library that is to be malloc; the design is then "system" */
    char *lab;     /* the compiled malloc-lab solution */
    char *
        as_malloc; /* NULL, or the design as a library, which a memory pass preloads in its place */
    char *worker;  /* NULL, or the program that runs it in place of the launch's */
    struct ak_lab_terms terms; /* of a solution, but for the alignment, which a pass finds */
    /* A variable comes from the first that has it: these, our environment, the recording. */
    struct ak_settings settings;
    bool is_width_open;      /* nothing tells whether the solution is meant as 32-bit code */
    bool is_compiled_malloc; /* `preload` was made from a C file, and need not have realloc */
    bool is_as_recorded;     /* it gets no malloc settings from our environment */
    bool is_well_known;      /* the C library's malloc or a named one, which is not under test */
};

enum ak_pass_kind {
    AK_PASS_CHECK,   /* verifies every op */
    AK_PASS_MEMORY,  /* touches what the program touched, and measures what is resident */
    AK_PASS_TIME,    /* times the calls */
    AK_PASS_LATENCY, /* the same, but times each one */
};

struct ak_pass {
    enum ak_pass_kind kind;
    bool threads;           /* the recorded ones run on real ones; set for you if it retraces */
    uint64_t time_limit_ns; /* the timed kinds stop once they have taken this long; 0 is never */
    bool touches_pages;     /* the timed kinds touch what the memory pass does */
    /* For AK_PASS_MEMORY: */
    uint64_t marks[AK_MAX_MARKS]; /* rising op numbers, after each of which it measures; 0 is one */
    uint64_t mark_count;
    uint64_t trim_every_ms; /* of recorded time, between calls of malloc_trim; 0 is never */
    /* For AK_PASS_CHECK: */
    uint64_t validate_every;         /* ops between runs of the heap's own validator; 0 is never */
    uint64_t dump_ops[AK_MAX_DUMPS]; /* the heap is printed after each of these */
    uint64_t dump_count;
    uint64_t break_op;         /* AK_BREAK_FUNCTION is called just before it, in the last run */
    struct ak_lab_rerun rerun; /* for a solution; not with threads or `places` */
    bool only_loads;           /* a solution is not started */
    bool places;               /* reports where each block went, for ak_session_place */
};

/* A pass that tells of memory retraces the recording: the allocator sees its clock, its calls of
 * mallopt and malloc_trim, and any threads one at a time, in its order. */
static inline bool ak_pass_retraces(const struct ak_pass *pass)
{
    return pass->kind == AK_PASS_MEMORY || pass->places;
}

/* In any other pass, threads run at once. */
static inline bool ak_pass_is_concurrent(const struct ak_pass *pass)
{
    return pass->threads && !ak_pass_retraces(pass);
}

/* The message of a failure by timeout has this in it. */
#define AK_HUNG "hung: it did not return"

#define AK_BREAK_FUNCTION "allockit_before_op"
/* A variable that then holds the design's function for that op. */
#define AK_BREAK_ENTRY "allockit_entry"

/* How the worker is run. */
struct ak_launch {
    const char *worker;    /* the path of its program */
    uint64_t timeout_ms;   /* that one op may take; 0 for no limit */
    uint64_t jobs;         /* passes that run at once, and share the spare memory; 0 is 1 */
    bool no_threads;       /* a pass that retraces runs every op on one thread */
    bool quiet;            /* drops what the allocator prints; else that goes to standard error */
    bool dumps_to_stderr;  /* and not to standard output */
    char *const *debugger; /* NULL, or the words to put before the worker's path, ending in NULL */
    void (*on_progress)(void *state, uint64_t ops); /* may be NULL */
    void *state;
};

struct ak_resident {
    uint64_t all, anonymous; /* bytes; 0 if they cannot be read */
};

/* What is resident at one of a pass's marks. */
struct ak_mark {
    struct ak_resident now;
    uint64_t highest; /* of `all`, since the mark before */
};

enum { AK_MAX_MAPPED_FILES = 24 };

struct ak_mapped_file {
    char name[56]; /* without its folder, and cut to fit; empty in an unused entry */
    uint64_t resident_bytes;
};

static inline bool ak_mapped_file_is(const struct ak_mapped_file *file, const char *name)
{
    return !strncmp(file->name, name, sizeof file->name - 1);
}

enum { AK_PERCENTILES = 5 };

static const double ak_percentiles[AK_PERCENTILES] = {0.5, 0.9, 0.99, 0.999, 1};

/* What a pass that retraces has replayed; zeros for any other. */
struct ak_retraced {
    uint32_t threads;                   /* real ones, with the main one */
    uint32_t refused_threads;           /* by the system; the main one ran their ops */
    uint64_t mallopt_calls, trim_calls; /* that were made, since the allocator has the function */
};

struct ak_pass_result {
    bool valid;
    struct ak_error failure;   /* unless it is valid; its op is 0 if the allocator did not start */
    uint64_t ops;              /* done */
    bool met_guard;            /* the memory guard stopped it, so it counts as not run */
    uint64_t sparse_blocks;    /* AK_PASS_CHECK: as in struct ak_verifier */
    uint64_t untouched_blocks; /* likewise */
    bool size_unknown;         /* as in struct ak_heap */
    struct ak_counters counters;
    struct ak_resident ready, peak; /* AK_PASS_MEMORY: before the heap is made; the highest */
    /* AK_PASS_MEMORY, if blocks are partly touched: at the peak of live bytes, the anonymous memory
     * and the payload that is not resident. */
    uint64_t held_bytes;
    uint64_t heap_start; /* AK_PASS_CHECK: of a solution's one heap; 0 if it has mapped pages */
    struct ak_mapped_file files[AK_MAX_MAPPED_FILES]; /* AK_PASS_MEMORY: at the end */
    struct ak_mark at_marks[AK_MAX_MARKS];            /* AK_PASS_MEMORY */
    bool has_background_thread;               /* AK_PASS_MEMORY: the allocator started one */
    uint64_t time_ns, kernel_ns, page_faults; /* AK_PASS_TIME */
    double latency_ns[AK_PERCENTILES];        /* AK_PASS_LATENCY */
    struct ak_retraced retraced;
    struct ak_lab_terms terms; /* even if it failed */
    /* For a solution: */
    uint32_t run;   /* the last that was begun, from 0 */
    uint32_t reset; /* how its driver empties the heap: an enum ak_lab_reset, never "auto" */
    struct ak_lab_changes changes; /* if the pass restores globals */
};

/* False if the pass could not be run at all. */
bool ak_pass_run(const struct ak_launch *launch, const struct ak_allocator *allocator,
                 const struct ak_pass *pass, const struct ak_input *input,
                 struct ak_pass_result *result, struct ak_error *error);

/* A pass that its caller feeds batch by batch. */
struct ak_session;

/* What is known of the ops in advance. */
struct ak_shape {
    uint64_t ops;   /* at most */
    uint32_t slots; /* above every op's slot */
    /* For a pass with threads: the number of each one's last op, from thread 0 to `threads`. */
    uint32_t threads;
    const uint64_t *last_ops;
    /* For a pass that retraces: */
    struct ak_context *context;        /* may be NULL */
    bool ends_threads_early;           /* as in struct ak_input */
    const struct ak_start_info *start; /* for the recorded settings; may be NULL */
    const struct ak_touches *touches;  /* as in struct ak_input */
};

struct ak_shape ak_shape_of(const struct ak_input *input);

struct ak_feed_source ak_ops_of(const struct ak_input *input);

/* As ak_pass_run, for ops from anywhere. They are streamed once for each run. */
bool ak_pass_run_ops(const struct ak_launch *launch, const struct ak_allocator *allocator,
                     const struct ak_pass *pass, struct ak_shape shape, struct ak_feed_source ops,
                     struct ak_pass_result *result, struct ak_error *error);

/* NULL on failure. `launch` and the shape's array outlive the session. */
struct ak_session *ak_session_open(const struct ak_launch *launch,
                                   const struct ak_allocator *allocator, const struct ak_pass *pass,
                                   struct ak_shape shape, struct ak_error *error);

/* An op's block, and the heap's size after the op. */
struct ak_placement {
    uint64_t address, usable_size;        /* of its block; 0 if there is none, or it is not known */
    uint64_t heap_bytes, peak_heap_bytes; /* 0 if they are not known */
};

/* In place of feeding: runs a batch at once, and returns a placement for each op, good until the
 * next call. NULL once the allocator has failed. */
const struct ak_placement *ak_session_place(struct ak_session *session,
                                            const struct ak_batch *batch);

/* Frees the session. False if the pass could not be run at all. */
bool ak_session_close(struct ak_session *session, struct ak_pass_result *result,
                      struct ak_error *error);

#endif
