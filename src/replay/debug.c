/* Builds and runs the gdb command for --gdb. */
#include "replay/debug.h"

#include "base/units.h"
#include "cli/message.h"
#include "cli/progress.h"
#include "cli/rerun.h"
#include "cli/terms.h"
#include "replay/run/run.h"

#include <signal.h>
#include <string.h>

enum { MAX_WORDS = 60 };

struct words {
    const char *items[MAX_WORDS];
    size_t count;
};

static const char *const lab_entries[] = {"break mm_malloc", "break mm_free", "break mm_realloc",
                                          "break mm_calloc", "break mm_init", NULL};
static const char *const malloc_entries[] = {
    "break malloc",   "break free",           "break realloc",       "break calloc",
    "break memalign", "break posix_memalign", "break aligned_alloc", NULL};
static const char *const design_entries[] = {"break **(void **)&" AK_BREAK_ENTRY, NULL};

static void add_command(struct words *words, const char *command)
{
    words->items[words->count++] = "-ex";
    words->items[words->count++] = command;
}

static void add_way_to_op(struct words *words, const struct ak_allocator *allocator)
{
    const char *const *entry = allocator->lab                       ? lab_entries
                               : !strcmp(allocator->spec, "system") ? malloc_entries
                                                                    : design_entries;

    add_command(words, "set $reached = 0");
    add_command(words, "tbreak " AK_BREAK_FUNCTION " if $reached = 1");
    add_command(words, "run");
    while (*entry)
        add_command(words, *entry++);
    /* After a crash before the op, gdb must stay at the crash: the command becomes a comment. */
    add_command(words, "eval \"%ccontinue\", $reached ? ' ' : '#'");
}

/* A `break_op` of 0 stands for the allocator's start in the last run. */
static struct words gdb_words(const struct ak_allocator *allocator, const struct ak_pass *pass)
{
    struct words words = {{"gdb", "-q"}, 2};

    if (allocator->preload)
        add_command(&words, "set exec-wrapper env \"LD_PRELOAD=$ALLOCKIT_LD_PRELOAD\"");
    add_command(&words, "set breakpoint pending on");
    /* A payload that was overwritten is found before the allocator is called. */
    add_command(&words, "break worker_fail");
    if (pass->break_op || pass->rerun.last_run) {
        add_way_to_op(&words, allocator);
    } else {
        if (allocator->lab)
            add_command(&words, "break mm_init");
        add_command(&words, "run");
    }
    add_command(&words, "with confirm off -- delete");
    words.items[words.count++] = "--args";
    return words;
}

/* Unlike SIG_IGN, a handler is not passed on to gdb. */
static void leave_to_gdb(int signal)
{
    (void)signal;
}

static bool run_in_gdb(const struct trace *trace, const struct ak_allocator *allocator,
                       struct ak_pass pass, uint64_t op)
{
    const struct sigaction action = {.sa_handler = leave_to_gdb, .sa_flags = SA_RESTART};
    struct ak_launch launch = trace->job->launch;
    struct words words;
    struct ak_pass_result result;
    struct ak_error error;

    pass.threads &= trace->threads;
    pass.break_op = op;
    words = gdb_words(allocator, &pass);
    launch.timeout_ms = 0;
    launch.debugger = (char *const *)words.items;
    sigaction(SIGINT, &action, NULL);
    if (ak_pass_run(&launch, allocator, &pass, &trace->input, &result, &error))
        return true;
    cli_say("%s: %s: %s", trace->path, allocator->name, error.message);
    return false;
}

static enum cli_status stop_at_failure(const struct trace *trace,
                                       const struct ak_allocator *allocator)
{
    struct run run = run_for(trace, allocator);
    struct ak_pass pass;

    run_check(trace, &run);
    cli_progress_clear();
    if (run.is_lost)
        return CLI_BAD_INPUT;
    cli_terms_print(stderr, allocator->name, run.outcome.terms);
    if (run.outcome.valid) {
        cli_say("%s: %s does not fail on it; name an op to stop at with --gdb=OP", trace->path,
                allocator->name);
        return CLI_FINE;
    }
    cli_say_failure(trace->path, allocator->name, &run.outcome.failure);
    pass = cli_failing_pass(&run.outcome, &trace->options->check);
    return run_in_gdb(trace, allocator, pass, run.outcome.failure.op) ? CLI_FAILED : CLI_BAD_INPUT;
}

enum cli_status debug(const struct cli_job *job, const struct options *options)
{
    enum cli_status status = CLI_BAD_INPUT;
    struct trace trace;

    if (job->traces.count != 1 || job->allocators.count != 1) {
        cli_say("--gdb needs one trace and one allocator");
        return status;
    }
    if (!trace_open(&trace, job, options, *job->traces.items))
        return status;
    if (options->debug_op > trace.input.survey.ops)
        cli_say("%s: there is no op %s to stop at; the last is %s", trace.path,
                ak_count_text(options->debug_op).text, ak_count_text(trace.input.survey.ops).text);
    else if (!options->debug_op)
        status = stop_at_failure(&trace, job->allocators.items);
    else if (run_in_gdb(&trace, job->allocators.items, options->check, options->debug_op))
        status = CLI_FINE;
    trace_close(&trace);
    return status;
}
