/* Opens a trace, and checks the options against it. */
#include "replay/run/trace.h"

#include "base/units.h"
#include "cli/message.h"
#include "cli/open.h"
#include "pass/touch_search.h"

static bool dumps_are_in_range(const struct trace *trace, struct ak_error *error)
{
    const struct ak_pass *check = &trace->options->check;

    for (size_t i = 0; i < check->dump_count; i++)
        if (check->dump_ops[i] > trace->input.survey.ops)
            return ak_fail(error, "there is no op %s to dump the heap at; the last is %s",
                           ak_count_text(check->dump_ops[i]).text,
                           ak_count_text(trace->input.survey.ops).text);
    return true;
}

static bool find_threads(struct trace *trace, struct ak_error *error)
{
    bool is_asked = trace->options->check.threads;

    if (is_asked && !trace->input.context_ops) {
        cli_say(
            "%s: warning: its threads are not known without its context file, so it runs on one",
            trace->path);
        return true;
    }
    if (!ak_input_find_threads(&trace->input, error))
        return false;
    trace->threads = is_asked && trace->input.threads > 1;
    return true;
}

/* --gdb and --shrink only check. */
static bool prepare(struct trace *trace, struct ak_error *error)
{
    if (trace->options->debug || trace->options->shrink_to)
        return ak_find_touches(&trace->input, error);
    trace->predictor = predictor_open(&trace->input, error);
    return trace->predictor;
}

bool trace_open(struct trace *trace, const struct cli_job *job, const struct options *options,
                const char *path)
{
    struct ak_error error;

    *trace = (struct trace){
        .job = job, .options = options, .path = path, .jobs = ak_max(options->jobs, 1)};
    if (!cli_open_trace(job, path, &trace->input))
        return false;
    if (dumps_are_in_range(trace, &error) && find_threads(trace, &error) && prepare(trace, &error))
        return true;
    cli_say_error(path, &error);
    trace_close(trace);
    return false;
}

void trace_close(struct trace *trace)
{
    predictor_close(trace->predictor);
    ak_input_close(&trace->input);
}
