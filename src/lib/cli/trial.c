/* Tries a solution as 32-bit code once it has failed as 64-bit. */
#include "cli/trial.h"

#include "cli/compile.h"
#include "cli/message.h"
#include "cli/rerun.h"

/* A list that is broken by the wrong width is often a ring. */
enum { MOST_TIMEOUT_MS = 3000 };

enum verdict { NOT_RUN, FAILS, PASSES };

struct trial {
    struct ak_launch launch;
    struct ak_allocator *wide, narrow;
};

/* The later runs count too: the upper half of a link may be zero only on a new heap. */
static enum verdict judge(const struct trial *trial, const struct ak_allocator *allocator,
                          const struct ak_input *input, struct ak_error *error)
{
    struct ak_pass pass = {.kind = AK_PASS_CHECK};
    struct ak_pass_result result;

    if (!ak_pass_run(&trial->launch, allocator, &pass, input, &result, error))
        return NOT_RUN;
    if (result.valid && result.reset != AK_LAB_RESET_OFF) {
        pass = cli_rerun_pass(&pass, &result);
        if (!ak_pass_run(&trial->launch, allocator, &pass, input, &result, error))
            return NOT_RUN;
    }
    *error = result.failure;
    return result.valid ? PASSES : FAILS;
}

static void try_on(struct trial *trial, const char *path, const struct ak_input *input)
{
    struct ak_allocator *allocator = trial->wide;
    struct ak_error failure, error;
    enum verdict verdict = NOT_RUN;

    if (judge(trial, allocator, input, &failure) != FAILS)
        return;
    if (trial->narrow.lab || cli_compile_narrow(allocator->name, &trial->narrow, &error))
        verdict = judge(trial, &trial->narrow, input, &error);
    if (verdict == FAILS) {
        allocator->terms.chooser = AK_LAB_BY_TRIAL;
    } else if (verdict == NOT_RUN) {
        cli_say("%s fails as 64-bit code. It may be meant for -m32, and was not tried so: %s",
                allocator->name, error.message);
        allocator->is_width_open = false;
    } else {
        cli_say("%s: %s fails as 64-bit code (%s) but not as 32-bit, and so runs as that; if your "
                "course is 64-bit, add :bits=64",
                path, allocator->name, failure.message);
        cli_allocator_release(allocator);
        *allocator = trial->narrow;
        trial->narrow = (struct ak_allocator){0};
    }
}

/* A trace that cannot be opened is reported when the command comes to it. */
static void try_width(struct cli_job *job, struct ak_allocator *allocator)
{
    struct trial trial = {.launch = job->launch, .wide = allocator};

    trial.launch.quiet = true;
    if (trial.launch.timeout_ms)
        trial.launch.timeout_ms = ak_min(trial.launch.timeout_ms, MOST_TIMEOUT_MS);
    for (size_t i = 0; i < job->traces.count && allocator->is_width_open; i++) {
        struct cli_preview *preview =
            cli_preview_open(&job->previews, job->traces.items[i], cli_read_flags(job));

        if (preview && preview->is_open)
            try_on(&trial, preview->path, &preview->input);
        cli_preview_end(preview);
    }
    cli_allocator_release(&trial.narrow);
}

void cli_try_widths(struct cli_job *job)
{
    for (size_t i = 0; i < job->allocators.count; i++)
        try_width(job, &job->allocators.items[i]);
}
