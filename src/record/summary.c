/* Prints the problems and the summary of a finished recording. */
#include "record/summary.h"

#include "base/units.h"
#include "cli/message.h"

#include <string.h>

/* The arguments for "%s thing%s". */
#define COUNTED(count) ak_count_text(count).text, ak_plural(count)

static void report_missing_stacks(uint32_t problems)
{
    if (problems & PROBLEM_NO_LIBUNWIND)
        cli_say("libunwind could not be loaded, so each stack has one frame; install libunwind8");
    if (problems & PROBLEM_FORKED_UNWINDING)
        cli_say("a process was cloned while another thread was unwinding, so some of its stacks "
                "are cut short");
}

static void report_bypass(const struct outcome *outcome, const char *program)
{
    if (!outcome->totals.allocs && !outcome->other_traces && !outcome->unrecorded.hidden_count &&
        !outcome->dropped_calls)
        cli_say("%s never called malloc; if it has an allocator built in, build it to use the "
                "system's",
                program);
    if (outcome->end.missed_frees)
        cli_say("%s block%s went back to the allocator by a call that is not intercepted; each is "
                "freed in the trace where its address is used again",
                COUNTED(outcome->end.missed_frees));
}

bool summary_report_problems(const struct outcome *outcome, const struct options *options)
{
    unrecorded_report(&outcome->unrecorded);
    report_missing_stacks(outcome->problems);
    if (outcome->has_main_trace)
        report_bypass(outcome, options->command[0]);
    else if (outcome->lost_images || outcome->unrecorded.count)
        cli_say("%s was not written: the last program that %s ran was not recorded",
                options->output, options->command[0]);
    else
        cli_say("%s was not written: the last program that %s ran did not load the recorder; it "
                "must be 64-bit, dynamically linked to glibc, and not privileged",
                options->output, options->command[0]);
    if (outcome->lost_images)
        cli_say("%s program%s could not share memory with allocrec and went unrecorded; see the "
                "limits with ipcs -l and ulimit -v",
                COUNTED(outcome->lost_images));
    if (outcome->problems & PROBLEM_OVERWRITTEN)
        cli_say("a program overwrote the recorder's memory, so its trace stops short; look for a "
                "stray write with valgrind");
    else if (outcome->dropped_calls)
        cli_say("%s call%s could not be recorded, because memory ran out or the program overwrote "
                "the recorder's",
                COUNTED(outcome->dropped_calls));
    if (outcome->abandoned_images)
        cli_say("stopped recording %s program%s that had not ended",
                COUNTED(outcome->abandoned_images));
    return outcome->has_main_trace && !outcome->write_failed && !outcome->dropped_calls &&
           !outcome->lost_images;
}

static void print_main_trace(const struct outcome *outcome, const char *path)
{
    const struct totals *totals = &outcome->totals;
    const struct ak_end_info *end = &outcome->end;

    if (end->ending == AK_ENDED_SIGNAL)
        cli_say("the program was ended by signal %d (%s)", (int)end->status,
                strsignal((int)end->status));
    cli_say("%s: %s allocation%s, %s realloc%s and %s free%s in %s thread%s", path,
            COUNTED(totals->allocs), COUNTED(totals->reallocs), COUNTED(totals->frees),
            COUNTED(totals->threads));
    cli_say("%s asked for in all, %s block%s never freed, peak RSS %s",
            ak_bytes_text(totals->bytes).text, COUNTED(totals->allocs - totals->frees),
            ak_bytes_text(ak_own_rss_bytes(end)).text);
    if (end->unknown_frees)
        cli_say("left out %s free%s of blocks that were not live", COUNTED(end->unknown_frees));
    if (end->lost_events > totals->dropped)
        cli_say("left out %s call%s that a thread began and never completed",
                COUNTED(end->lost_events - totals->dropped));
}

static void print_next_command(const char *path)
{
    fprintf(stderr, "%s: next, try: allocstat ", cli_name);
    if (*path == '-')
        fputs("./", stderr);
    cli_put_shell_word(stderr, path);
    fputc('\n', stderr);
}

void summary_print(const struct outcome *outcome, const struct destination *destination)
{
    if (outcome->write_failed)
        return;
    if (outcome->has_main_trace)
        print_main_trace(outcome, destination->path);
    if (outcome->other_traces)
        cli_say(
            "%s more trace%s from other processes and programs; the longest is %s, with %s op%s",
            COUNTED(outcome->other_traces), outcome->largest_other.text,
            COUNTED(outcome->largest_other_ops));
    if (outcome->totals.allocs && !destination_is_special(destination))
        print_next_command(destination->path);
    else if (outcome->other_traces)
        print_next_command(outcome->largest_other.text);
}
