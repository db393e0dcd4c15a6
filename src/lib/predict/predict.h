/* Predicting a recorded program's RSS under another allocator, and whether that can be trusted:
 *
 *     predictor = predictor_open(input, ...);
 *     for each allocator:  predictor_set_marks(predictor, &pass);  ak_measure_resident(...);
 *     predictor_calibrate(predictor, the replay under the recorded malloc);
 *     for each allocator:  predictor_predict(predictor, its replay, &prediction);
 */
#ifndef AK_PREDICT_PREDICT_H
#define AK_PREDICT_PREDICT_H

#include "cli/allocators.h"

/* What ak_measure_resident gave. */
struct replay {
    const struct ak_allocator *allocator;
    struct ak_resident peak;
    struct ak_pass_result result;
};

enum { DOUBT_BYTES = 160 };

/* Bytes are those of the whole program, and 0 if they are not known. */
struct prediction {
    uint64_t recorded_peak, peak, end;
    double self_error;       /* as a share of the recorded peak; NaN if it is not known */
    char doubt[DOUBT_BYTES]; /* why it cannot be trusted, as a clause; empty if it can */
    bool is_end_sound; /* whether the replay under the recorded malloc ends as the program did */

    /* The curve: the highest RSS up to each time. There is none without snapshots. */
    size_t count;
    uint32_t times_ms[AK_MAX_MARKS];
    uint64_t rss[AK_MAX_MARKS];
};

static inline bool prediction_is_trusted(const struct prediction *prediction)
{
    return prediction->peak && !*prediction->doubt;
}

struct predictor;

/* Reads the trace once, and does ak_prepare_passes in that reading. NULL on failure. */
struct predictor *predictor_open(struct ak_input *input, struct ak_error *error);

/* Accepts NULL. */
void predictor_close(struct predictor *predictor);

/* For each memory pass whose result will be given to the predictor. */
void predictor_set_marks(const struct predictor *predictor, struct ak_pass *pass);

/* Adds the recorded malloc to `list`, to be replayed for predictor_calibrate. A context file may
 * come from anyone, so a library that is not a named malloc is taken only if `given` has it. False
 * if nothing can be predicted; if the user can mend that, it says how, under the name `path`. */
bool predictor_add_recorded(const struct predictor *predictor, const struct cli_allocators *given,
                            const char *path, struct cli_allocators *list);

/* Whether a replay under `allocator` can stand for one under what predictor_add_recorded gave. */
bool predictor_is_as_recorded(const struct ak_allocator *allocator,
                              const struct ak_allocator *recorded);

/* Copies the replay, whose allocator must outlive the predictor's use. */
void predictor_calibrate(struct predictor *predictor, const struct replay *own);

/* `replay` is NULL if the allocator's memory was not measured. */
void predictor_predict(const struct predictor *predictor, const struct replay *replay,
                       struct prediction *prediction);

#endif
