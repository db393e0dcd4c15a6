/* Why a malloc-lab solution that passes a trace fails it when it is run again. */
#ifndef AK_PASS_DIAGNOSIS_H
#define AK_PASS_DIAGNOSIS_H

#include "pass/pass.h"

/* Either, both or neither may be true. */
struct ak_diagnosis {
    bool has_stale_global, needs_zeros;
};

/* `pass` is one that fails in its last run. Finds the cause by more passes, and puts it and the run
 * in the message of `failure`. */
struct ak_diagnosis ak_diagnose_rerun(const struct ak_launch *launch,
                                      const struct ak_allocator *allocator,
                                      const struct ak_pass *pass, struct ak_shape shape,
                                      struct ak_feed_source ops, struct ak_error *failure);

#endif
