/* The arithmetic of a prediction:
 *
 *     RSS at each moment = what was resident outside the allocator then + the replay's RSS then
 */
#ifndef AK_PREDICT_CURVE_H
#define AK_PREDICT_CURVE_H

#include "predict/history.h"

/* What the program would have had resident under any allocator, at each point of its history. */
struct outside {
    uint64_t at[AK_MAX_MARKS];
    uint64_t at_end;
};

/* `own` has the marks of a replay under the recorded malloc. */
void curve_find_outside(struct outside *outside, const struct history *history,
                        const struct ak_mark *own);

/* How far that replay is from what the malloc really held, at a point that has a snapshot. */
uint64_t curve_error_at(const struct history_point *point, const struct ak_mark *own);

/* Sets the highest RSS up to each point, and returns that at the end. `discount` is the part of the
 * replay's RSS that the program had anyway. */
uint64_t curve_add(uint64_t *rss, const struct history *history, const struct outside *outside,
                   const struct ak_mark *marks, uint64_t discount);

#endif
