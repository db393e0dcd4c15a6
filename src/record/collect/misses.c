/* Words the warnings about a process image. */
#include "record/collect/misses.h"

#include "base/units.h"
#include "cli/message.h"
#include "record/launch/inspect.h"
#include "record/launch/mapped.h"

#include <signal.h>
#include <stdlib.h>
#include <string.h>

/* The arguments for "%s thing%s". */
#define COUNTED(count) ak_count_text(count).text, ak_plural(count)

/* Whether the image used far more memory than it asked malloc for. Only anonymous memory counts.
 * The margins are for static data, stacks, and what an allocator adds to its blocks. */
static bool bypasses_malloc(const struct image *image)
{
    enum { MARGIN = 32 << 20, FACTOR = 4, BYTES_PER_BLOCK = 32, BYTES_PER_THREAD = 16 << 10 };
    const struct totals *totals = &image->decoder.totals;
    uint64_t used = image->watch.peak_anonymous;
    uint64_t margin = MARGIN + BYTES_PER_THREAD * (uint64_t)totals->threads;

    return used > margin &&
           (used - margin) / FACTOR > totals->bytes + BYTES_PER_BLOCK * totals->allocs;
}

static void warn_of_hidden_heap(struct warnings *warnings, const struct image *image)
{
    const char *path = image->info.executable, *cause;
    const struct totals *totals = &image->decoder.totals;
    bool is_whole = !image->info.was_attached; /* else its memory may be from before */
    bool bypasses = is_whole && bypasses_malloc(image);

    /* A forked child has its parent's memory, and its parent is judged. */
    if (!path || image->decoder.is_forked || totals->dropped)
        return;
    cause = inspect_heap(path, bypasses || (is_whole && !totals->allocs));
    if (cause)
        warnings_add(warnings, "hidden-heap", "not fully recorded: %s %s", path, cause);
    else if (bypasses)
        warnings_add(
            warnings, "hidden-heap",
            "not fully recorded: %s used %s but asked malloc for only %s, so most of its memory "
            "bypasses malloc; if it has an allocator built in, make it use the system's, as "
            "PYTHONMALLOC=malloc does for Python and USE_ZEND_ALLOC=0 for PHP",
            path, ak_bytes_text(image->watch.peak_anonymous).text,
            ak_bytes_text(totals->bytes).text);
}

static void warn_of_stacks(struct warnings *warnings, uint32_t problems)
{
    if (problems & PROBLEM_NO_LIBUNWIND)
        warnings_add(
            warnings, "short-stacks",
            "libunwind could not be loaded, so each stack has one frame; install libunwind8");
    if (problems & PROBLEM_SANDBOXED_UNWINDING)
        warnings_add(
            warnings, "short-stacks",
            "a seccomp filter forbids calls that unwinding makes, so stacks under it are cut "
            "short; allocrec(1) lists the calls to allow");
    if (problems & PROBLEM_FORKED_UNWINDING)
        warnings_add(
            warnings, "short-stacks",
            "a process was cloned while another thread was unwinding, so some of its stacks "
            "are cut short");
}

/* `blocks` is the sentence's subject. */
static void warn_of_missed_frees(struct warnings *warnings, const struct image *image,
                                 const char *blocks)
{
    if (image->decoder.end.missed_frees)
        warnings_add(warnings, "missed-frees",
                     "%s went back to the allocator by a call that is not intercepted; each is "
                     "freed in the trace where its address is used again, so live bytes, growth "
                     "and leaks may be far too high%s",
                     blocks,
                     image->info.was_attached
                         ? "; if the program stored a pointer to free before the attach, record "
                           "it from its start"
                         : "");
}

static void warn_of_calls(struct warnings *warnings, const struct image *image)
{
    const struct ak_end_info *end = &image->decoder.end;
    uint64_t dropped = image->decoder.totals.dropped;
    char blocks[sizeof(struct ak_text) + sizeof " blocks"];

    if (image->problems & PROBLEM_OVERWRITTEN)
        warnings_add(
            warnings, "overwritten",
            "a program overwrote the recorder's memory, so its trace stops short; look for a "
            "stray write with valgrind");
    else if (dropped)
        warnings_add(
            warnings, "dropped-calls",
            "%s call%s could not be recorded, because memory ran out or the program overwrote "
            "the recorder's",
            COUNTED(dropped));
    snprintf(blocks, sizeof blocks, "%s block%s", COUNTED(end->missed_frees));
    warn_of_missed_frees(warnings, image, blocks);
    if (end->unknown_frees)
        warnings_add(warnings, "unknown-frees", "left out %s free%s of blocks that were not live",
                     COUNTED(end->unknown_frees));
    if (end->lost_events > dropped)
        warnings_add(warnings, "unfinished-calls",
                     "left out %s call%s that a thread began and never completed",
                     COUNTED(end->lost_events - dropped));
}

static void warn_of_time(struct warnings *warnings, const struct image *image)
{
    if (!image->output.destination->keep_bytes && image->output.time_ms > LAST_TIME_MS)
        warnings_add(warnings, "time-limit",
                     "times stop at 49.7 days, so all that came later seems to happen at that "
                     "moment; record so long a run with --keep");
}

static void warn_of_process(struct warnings *warnings, const struct image *image)
{
    const struct ak_end_info *end = &image->decoder.end;

    if (!image->watch.footprint.process || (!image->watch.peak && image->decoder.totals.allocs))
        warnings_add(
            warnings, "no-proc",
            "/proc does not show the process, so its peak RSS is unknown and its frames have "
            "no names; mount a /proc for allocrec's pid namespace");
    else if (image->watch.was_peak_hidden)
        warnings_add(
            warnings, "no-proc",
            "the process's page map in /proc cannot be read, so its peak RSS includes some of "
            "the recorder's memory; a process that is not dumpable shows it only to root");
    if (end->ending == AK_ENDED_SIGNAL && end->status == SIGSYS)
        warnings_add(
            warnings, "seccomp",
            "a seccomp filter ended the program; if it was installed without the C library, "
            "the forbidden call may have been the recorder's");
}

void misses_warn(struct image *image)
{
    warn_of_hidden_heap(&image->output.warnings, image);
    warn_of_stacks(&image->output.warnings, image->problems);
    warn_of_calls(&image->output.warnings, image);
    warn_of_process(&image->output.warnings, image);
    warn_of_time(&image->output.warnings, image);
}

void misses_warn_early(struct image *image)
{
    struct warnings *early = &image->output.early;
    size_t known = early->count;

    warnings_add_all(early, &image->output.warnings, NULL);
    warn_of_missed_frees(early, image, "blocks");
    warn_of_time(early, image);
    if (image->decoder.totals.dropped)
        warnings_add(early, "dropped-calls", "some calls could not be recorded");
    if (!image->consumer.is_damaged)
        warn_of_stacks(early, image->consumer.ring->problems);
    /* No program shares the terminal, and the user may be about to wait for days. */
    for (; image->info.was_attached && known < early->count; known++)
        cli_say("%s", early->list[known].text);
}

void misses_warn_of_unseen(struct warnings *warnings, uint64_t reason, pid_t proc_id,
                           uint64_t address)
{
    static const struct {
        const char *kind, *cause;
    } reasons[UNSEEN_REASONS] = {
        [UNSEEN_ALLOCATOR] = {"hidden-heap",
                              "has an allocator of its own, whose blocks are not seen; a shared "
                              "allocator is recorded if it defines malloc and is in LD_PRELOAD"},
        [UNSEEN_NAMESPACE] = {"hidden-heap", "was loaded by dlmopen or LD_AUDIT, with a malloc of "
                                             "its own that is not seen; load it with dlopen"},
        [UNSEEN_PROTECTED] = {"hidden-heap",
                              "could not be made writable, so calls that bypass LD_PRELOAD, such "
                              "as mallocx or those of an RTLD_DEEPBIND plugin, are not seen; after "
                              "an attach, any call may be one"},
        [UNSEEN_HEAP_DESTROY] = {"missed-frees", "freed a whole heap in mi_heap_destroy, and its "
                                                 "blocks stay live in the trace"},
        [UNSEEN_CALL] = {"hidden-heap", "served a call of reallocarr, mi_realpath, mi_wcsdup or "
                                        "mi_dupenv_s, whose blocks are not seen"},
    };
    struct mapped_file file;

    if (reason >= UNSEEN_REASONS)
        return;
    mapped_file_find(&file, proc_id, address);
    warnings_add(warnings, reasons[reason].kind, "not fully recorded: %s %s",
                 file.path ? file.path : "a library", reasons[reason].cause);
    free(file.path);
}

bool misses_is_minor(const char *kind)
{
    return !strcmp(kind, "unknown-frees") || !strcmp(kind, "unfinished-calls");
}
