#include "replay/measure.h"

#include "base/system.h"
#include "base/units.h"
#include "cli/message.h"

#include <math.h>
#include <stdlib.h>

enum { REPEATS = 5 };

/* For all repeats together. */
static const uint64_t time_budget_ns = 2000000000;

static int compare_doubles(const void *a, const void *b)
{
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

static double median(double *values, size_t count)
{
    qsort(values, count, sizeof *values, compare_doubles);
    return (values[(count - 1) / 2] + values[count / 2]) / 2;
}

/* A later pass can fail too, since it runs the allocator in another way. */
static bool run_pass(const char *worker, const struct ak_input *input, const struct ak_pass *pass,
                     struct cli_outcome *outcome, struct ak_pass_result *result,
                     struct ak_error *error)
{
    if (!ak_pass_run(worker, input, outcome->spec, pass, result, error))
        return false;
    if (pass->kind == AK_PASS_CHECK || !result->valid)
        cli_outcome_from_pass(outcome, result);
    return true;
}

static bool measure_memory(const char *worker, const struct ak_input *input,
                           struct measures *measures, struct ak_error *error)
{
    struct cli_outcome *outcome = &measures->outcome;
    uint64_t available = ak_proc_bytes("/proc/meminfo", "MemAvailable");
    uint64_t wanted =
        outcome->heap_known ? outcome->peak_heap_bytes : input->survey.peak_live_bytes;
    struct ak_pass_result result;

    if (available && wanted > available / 4 * 3) {
        cli_say("%s: %s's resident memory is not measured: it could take %s, and %s is available",
                outcome->path, outcome->spec, ak_bytes_text(wanted).text,
                ak_bytes_text(available).text);
        return true;
    }
    if (!run_pass(worker, input, &(struct ak_pass){.kind = AK_PASS_MEMORY}, outcome, &result,
                  error))
        return false;
    measures->peak_rss_bytes = result.peak_rss_bytes;
    return true;
}

static bool measure_time(const char *worker, const struct ak_input *input,
                         struct measures *measures, struct ak_error *error)
{
    const struct ak_pass pass = {.kind = AK_PASS_TIME, .time_limit_ns = time_budget_ns};
    double samples[REPEATS];
    size_t count = 0;
    uint64_t spent = 0;
    struct ak_pass_result result;

    do {
        if (!run_pass(worker, input, &pass, &measures->outcome, &result, error))
            return false;
        if (!result.valid)
            return true;
        /* A repeat that was cut short timed other ops than those before it. */
        if (count && result.ops != measures->timed_ops)
            break;
        measures->timed_ops = result.ops;
        samples[count++] = cli_ratio(result.time_ns, result.ops);
        spent += result.time_ns;
    } while (count < REPEATS && spent + result.time_ns <= time_budget_ns);
    measures->ns_per_op = median(samples, count);
    return true;
}

bool measure(const char *worker, const struct options *options, const struct ak_input *input,
             struct measures *measures, struct ak_error *error)
{
    struct cli_outcome *outcome = &measures->outcome;
    struct ak_pass_result result;

    measures->ns_per_op = NAN;
    return run_pass(worker, input, &options->check, outcome, &result, error) &&
           (!outcome->valid || measure_memory(worker, input, measures, error)) &&
           (!outcome->valid || measure_time(worker, input, measures, error));
}
