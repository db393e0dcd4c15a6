/* Writes what --tune found as JSON. */
#include "replay/tune/report.h"

#include "replay/run/json.h"

#include <envz.h>
#include <stdlib.h>

static json_t *environment_json(const struct ak_settings *environment)
{
    json_t *object = json_object();

    for (const char *at = NULL; (at = argz_next(environment->items, environment->bytes, at));) {
        size_t length = strcspn(at, "=");

        if (json_object_setn_new(object, at, length, cli_json_text(at + length + 1)) != 0) {
            json_decref(object);
            return NULL;
        }
    }
    return object;
}

static json_t *command_json(const struct tuning *tuning, const struct candidate *candidate)
{
    char *text = NULL;
    size_t bytes;
    FILE *stream = open_memstream(&text, &bytes);
    json_t *command;

    if (!stream)
        return NULL;
    candidate_put_command(stream, candidate, tuning->trace->input.start);
    command = fclose(stream) == 0 ? cli_json_text(text) : NULL;
    free(text);
    return command;
}

/* clang-format off */
static json_t *candidate_json(const struct tuning *tuning, const struct candidate *candidate)
{
    if (!candidate)
        return json_null();
    return cli_json_merge(
        json_pack("{s:o, s:o, s:o, s:o, s:o}",
            "allocator", cli_json_text(candidate->allocator.name),
            "environment", environment_json(&candidate->environment),
            "command", command_json(tuning, candidate),
            "ns_per_op", cli_json_real(candidate->run.timing.ns_per_op),
            "time_cost", cli_json_real(time_cost(tuning, candidate))),
        run_prediction_json(&candidate->run));
}

static json_t *candidates_json(const struct tuning *tuning)
{
    json_t *list = json_array();

    for (size_t i = 0; i < tuning->count; i++) {
        if (json_array_append_new(list, candidate_json(tuning, &tuning->candidates[i])) != 0) {
            json_decref(list);
            return NULL;
        }
    }
    return list;
}

bool tuning_print_json(const struct tuning *tuning, const struct advice *advice)
{
    const struct candidate *recorded = tuning->candidates, *trimmed = tuning->trimmed;
    json_t *tune = json_pack("{s:{s:o, s:o, s:o, s:o, s:o, s:o}}",
        "tune",
            "helps", advice->best ? json_boolean(advice->best != recorded) : json_null(),
            "best", candidate_json(tuning, advice->best),
            "best_at_end", candidate_json(tuning, advice->best_at_end),
            "faster", candidate_json(tuning, advice->faster),
            "trim", cli_json_merge(
                json_pack("{s:o}", "interval_ms", cli_json_count(trimmed->run.trim_every_ms)),
                run_prediction_json(&trimmed->run)),
            "candidates", candidates_json(tuning));

    return cli_json_print(tuning->trace->job,
                          cli_json_merge(run_json(tuning->trace, &recorded->run), tune));
}
/* clang-format on */
