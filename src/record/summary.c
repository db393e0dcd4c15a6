/* Prints the problems and the summary of a finished recording. */
#include "record/summary.h"

#include "base/units.h"
#include "cli/message.h"
#include "record/collect/misses.h"

#include <string.h>

/* The arguments for "%s thing%s". */
#define COUNTED(count) ak_count_text(count).text, ak_plural(count)

static void warn_of_recording(struct outcome *outcome, const struct subject *subject)
{
    struct warnings *warnings = &outcome->warnings;

    if (outcome->has_main_trace && !outcome->totals.allocs && !outcome->other_traces &&
        subject->child && !outcome->has_let_go && !outcome->stored.count && !warnings->count)
        warnings_add(warnings, "no-calls",
                     "%s never called malloc; if it has an allocator built in, build it to use the "
                     "system's",
                     subject->name);
    unrecorded_warn(&outcome->unrecorded, warnings);
    if (outcome->lost_images)
        warnings_add(
            warnings, "unrecorded-process",
            "%s program%s could not share memory with allocrec and went unrecorded; see the "
            "limits with ipcs -l and ulimit -v",
            COUNTED(outcome->lost_images));
    if (outcome->sandboxed_images)
        warnings_add(
            warnings, "unrecorded-process",
            "not recorded: %s forked process%s, because a seccomp filter from before the fork "
            "forbids sharing memory with allocrec; allocrec(1) lists the calls to allow",
            ak_count_text(outcome->sandboxed_images).text,
            outcome->sandboxed_images == 1 ? "" : "es");
    if (outcome->killed_images)
        warnings_add(
            warnings, "seccomp",
            "%s forked process%s died as recording began; a seccomp filter that was installed "
            "without the C library may forbid the recorder's calls, which allocrec(1) lists",
            ak_count_text(outcome->killed_images).text, outcome->killed_images == 1 ? "" : "es");
    if (outcome->abandoned_images)
        warnings_add(warnings, "abandoned", "stopped recording %s program%s that had not ended",
                     COUNTED(outcome->abandoned_images));
}

/* Whether the first process only started another that did the work, as a wrapper or a driver does.
 */
static bool is_work_elsewhere(const struct outcome *outcome)
{
    const struct totals *totals = &outcome->totals;

    return outcome->other_traces &&
           (!totals->allocs ||
            (outcome->largest_other_ops / 10 > totals->allocs + totals->reallocs + totals->frees &&
             outcome->largest_other_rss > ak_own_rss_bytes(&outcome->end)));
}

/* The recording's warnings go with the trace that the user is told to open. */
static void store_warnings(struct outcome *outcome, const struct destination *destination)
{
    const struct warnings *warnings = &outcome->warnings;

    if (destination_is_special(destination) || outcome->write_failed)
        return;
    if (outcome->has_main_trace)
        outcome->write_failed |= !warnings_store(warnings, destination->path);
    if (is_work_elsewhere(outcome))
        outcome->write_failed |= !warnings_store(warnings, outcome->largest_other.text);
}

static void print_warnings(const struct warnings *warnings, bool is_quiet)
{
    for (size_t i = 0; i < warnings->count; i++)
        if (!is_quiet || !misses_is_minor(warnings->list[i].kind))
            cli_say("%s", warnings->list[i].text);
    if (warnings->left_out && !is_quiet)
        cli_say("and %s more warning%s like these", COUNTED(warnings->left_out));
}

static void explain_missing_trace(const struct outcome *outcome, const struct subject *subject,
                                  const struct options *options)
{
    if (subject->attachment || outcome->has_let_go)
        cli_say("%s was not written: the recording ended before %s had joined it", options->output,
                subject->name);
    else if (outcome->lost_images || outcome->unrecorded.count)
        cli_say("%s was not written: the last program that %s ran was not recorded",
                options->output, subject->name);
    else
        cli_say("%s was not written: the last program that %s ran did not load the recorder; it "
                "must be 64-bit, dynamically linked to glibc, and not privileged",
                options->output, subject->name);
}

bool summary_report_problems(struct outcome *outcome, const struct subject *subject,
                             const struct options *options, const struct destination *destination)
{
    warn_of_recording(outcome, subject);
    store_warnings(outcome, destination);
    print_warnings(&outcome->stored, options->is_quiet);
    print_warnings(&outcome->warnings, options->is_quiet);
    if (!outcome->has_main_trace)
        explain_missing_trace(outcome, subject, options);
    return outcome->has_main_trace && !outcome->write_failed && !outcome->dropped_calls &&
           !outcome->lost_images;
}

static void print_main_trace(const struct outcome *outcome, const char *path, bool is_attached)
{
    const struct totals *totals = &outcome->totals;
    const struct ak_end_info *end = &outcome->end;

    if (end->ending == AK_ENDED_SIGNAL)
        cli_say("the program was ended by signal %d (%s)", (int)end->status,
                strsignal((int)end->status));
    cli_say("%s: %s allocation%s, %s realloc%s and %s free%s in %s thread%s", path,
            COUNTED(totals->allocs), COUNTED(totals->reallocs), COUNTED(totals->frees),
            COUNTED(totals->threads));
    cli_say("%s asked for in all, %s block%s %s, peak RSS %s%s", ak_bytes_text(totals->bytes).text,
            COUNTED(totals->allocs - totals->frees),
            outcome->has_let_go ? "still live" : "never freed",
            ak_own_rss_bytes(end) ? ak_bytes_text(ak_own_rss_bytes(end)).text : "unknown",
            is_attached ? " since it started" : "");
    if (totals->unkept)
        cli_say("the trace keeps the last %s op%s, and the blocks that were live before them",
                COUNTED(totals->allocs + totals->reallocs + totals->frees - totals->unkept));
}

static void print_next_command(const char *path)
{
    fprintf(stderr, "%s: next, try: allocstat ", cli_name);
    if (*path == '-')
        fputs("./", stderr);
    cli_put_shell_word(stderr, path);
    fputc('\n', stderr);
}

void summary_print(const struct outcome *outcome, const struct subject *subject,
                   const struct destination *destination)
{
    if (outcome->has_let_go)
        cli_say("let go of %s, which runs on", subject->name);
    else if (subject->attachment)
        cli_say("%s has ended", subject->name);
    if (outcome->write_failed)
        return;
    if (outcome->has_main_trace)
        print_main_trace(outcome, destination->path, subject->attachment);
    if (outcome->other_traces)
        cli_say(
            "%s more trace%s from other processes and programs; the longest is %s, with %s op%s",
            COUNTED(outcome->other_traces), outcome->largest_other.text,
            COUNTED(outcome->largest_other_ops));
    if (is_work_elsewhere(outcome))
        print_next_command(outcome->largest_other.text);
    else if (outcome->totals.allocs && !destination_is_special(destination))
        print_next_command(destination->path);
}
