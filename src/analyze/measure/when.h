/* Moments of a run, as --at, --from and --to name them and as a trace places them. */
#ifndef ANALYZE_MEASURE_WHEN_H
#define ANALYZE_MEASURE_WHEN_H

#include "engine/input.h"

/* The moments that can be asked for. */
enum mark { MARK_AT, MARK_FROM, MARK_TO, MARKS };

/* "at", "from" and "to": the flags, and the keys in a report. */
extern const char *const mark_names[MARKS];

struct when {
    enum { WHEN_NONE, WHEN_OP, WHEN_TIME, WHEN_SHARE, WHEN_PEAK, WHEN_END, WHEN_PLACED } kind;
    uint64_t count;   /* of ops, or of milliseconds */
    double share;     /* from 0 to 1 */
    uint32_t time_ms; /* of WHEN_PLACED, whose op is `count` */
    const char *text; /* as it was typed */
};

/* The moment after `op` ops. */
struct instant {
    uint64_t op;
    uint32_t time_ms;
    bool has_time;
    uint64_t live_bytes; /* set once the profile is taken */
};

bool when_parse(const char *text, struct when *when, struct ak_error *error);

/* Whether every op has a time. */
bool input_has_times(const struct ak_input *input);

/* How long the traced part of the run took, or if its end was not recorded, the time of its last
 * op. */
bool input_duration(const struct ak_input *input, uint32_t *time_ms, struct ak_error *error);

/* Places a moment in the trace, which may take a pass over it. The peak is that of live bytes.
 * The earliest moment of a kept trace is after its kept blocks.
 * Fails for a moment past the end, and for a time if the trace has none. */
bool when_place(const struct when *when, const struct ak_input *input, struct instant *instant,
                struct ak_error *error);

#endif
