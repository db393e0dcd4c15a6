/* Runs a trace again after another mm_init, as a course's driver does, and judges the result. */
#include "cli/rerun.h"

#include "base/units.h"
#include "cli/message.h"

static struct ak_pass rerun_pass(const struct ak_pass *check, struct ak_lab_rerun rerun)
{
    return (struct ak_pass){
        .kind = AK_PASS_CHECK, .validate_every = check->validate_every, .rerun = rerun};
}

struct ak_pass cli_rerun_pass(const struct ak_pass *check, const struct ak_pass_result *first)
{
    uint32_t last_run = first->reset == AK_LAB_RESET_JUNK ? AK_LAB_JUNK_RUN : 1;

    return rerun_pass(check, (struct ak_lab_rerun){.last_run = last_run, .reset = first->reset});
}

struct ak_pass cli_failing_pass(const struct cli_outcome *outcome, const struct ak_pass *check)
{
    return outcome->rerun.last_run ? rerun_pass(check, outcome->rerun) : *check;
}

static void say_if_heap_differs(const struct cli_outcome *outcome, uint64_t bytes)
{
    if (bytes != outcome->peak_heap_bytes)
        cli_say("%s: warning: %s's heap is %s bytes at first, but %s after another mm_init, so the "
                "course's driver may give another utilization; it keeps a global's old value, or "
                "reads bytes that it never wrote",
                outcome->path, outcome->spec, ak_count_text(outcome->peak_heap_bytes).text,
                ak_count_text(bytes).text);
}

void cli_check_reruns(struct cli_outcome *outcome, const struct ak_launch *launch,
                      const struct ak_allocator *allocator, const struct ak_pass *check,
                      const struct ak_input *input, const struct ak_pass_result *first)
{
    struct ak_pass pass = cli_rerun_pass(check, first);
    struct ak_launch quiet = *launch;
    struct ak_pass_result result;
    struct ak_error error;

    if (!allocator->lab || !outcome->valid || first->reset == AK_LAB_RESET_OFF)
        return;
    quiet.quiet = true;
    if (!ak_pass_run(&quiet, allocator, &pass, input, &result, &error)) {
        cli_say("%s: warning: %s was not checked after a second mm_init: %s", outcome->path,
                outcome->spec, error.message);
        return;
    }
    if (result.valid) {
        if (!check->threads)
            say_if_heap_differs(outcome, result.counters.peak_heap_bytes);
        return;
    }
    outcome->valid = outcome->heap_known = false;
    outcome->failure = outcome->symptom = result.failure;
    if (!result.run)
        return;
    pass.rerun.last_run = result.run;
    outcome->rerun = pass.rerun;
    outcome->diagnosis = ak_diagnose_rerun(launch, allocator, &pass, ak_shape_of(input),
                                           ak_ops_of(input), &outcome->failure);
}
