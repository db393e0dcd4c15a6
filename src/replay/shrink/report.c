/* Prints the result of --shrink, as text or JSON. */
#include "replay/shrink/report.h"

#include "base/units.h"
#include "cli/message.h"
#include "cli/terms.h"
#include "lab/request.h"
#include "replay/run/json.h"

#include <inttypes.h>
#include <stdlib.h>

enum { MOST_OPS_SHOWN = 30 };

static void put_command(FILE *stream, const struct trace *trace, const struct search *search)
{
    const char *path = trace->options->shrink_to;
    uint64_t every = search->pass->validate_every;

    fprintf(stream, "%s -a ", cli_name);
    cli_put_shell_word(stream, search->allocator->name);
    /* The small trace alone might not lead to the same width. */
    if (search->allocator->terms.chooser == AK_LAB_BY_TRIAL && search->allocator->terms.bits == 32)
        fprintf(stream, "%cbits=32",
                search->allocator->name[ak_lab_path_length(search->allocator->name)] ? ',' : ':');
    if (every)
        fprintf(stream, every == 1 ? " --check" : " --check=%" PRIu64, every);
    if (is_hang(&search->failure))
        fprintf(stream, " --timeout %.10g", (double)trace->job->launch.timeout_ms / 1000);
    fputs(*path == '-' ? " -- " : " ", stream);
    cli_put_shell_word(stream, path);
}

static json_t *command_json(const struct trace *trace, const struct search *search)
{
    char *text = NULL;
    size_t length;
    FILE *stream = open_memstream(&text, &length);
    json_t *json = NULL;

    if (!stream)
        return NULL;
    put_command(stream, trace, search);
    if (fclose(stream) == 0)
        json = cli_json_text(text);
    free(text);
    return json;
}

/* clang-format off */
static json_t *shrunk_json(const struct trace *trace, const struct shrunk *shrunk)
{
    const struct search *search = shrunk->search;

    return json_pack("{s:o, s:o, s:b, s:{s:o, s:o, s:o}, s:b, s:b, s:b, s:o, s:f, s:o}",
        "path", cli_json_text(trace->options->shrink_to),
        "ops", cli_json_count(search->best.count),
        "has_context", testcase_needs_context(&search->best),
        "error",
            "op", cli_json_count_if(search->failure.op, search->failure.op),
            "line", cli_json_count_if(search->failure.op, search->failure.line),
            "message", cli_json_text(search->failure.message),
        "minimal", shrunk->is_minimal,
        "flaky", shrunk->is_flaky,
        "interrupted", search_was_interrupted(),
        "runs", cli_json_count(search->runs),
        "seconds", shrunk->seconds,
        "command", command_json(trace, search));
}
/* clang-format on */

static void print_step(const struct step *step)
{
    printf("    %c %" PRIu32, step->kind, step->block);
    if (step->kind != AK_OP_FREE)
        printf(" %" PRIu64, step->size);
    if (step->align_bits)
        printf("  # aligned to %" PRIu64, UINT64_C(1) << (step->align_bits - 1));
    else if (step->is_zeroed)
        printf("  # calloc");
    putchar('\n');
}

static void print_shrunk(const struct trace *trace, const struct shrunk *shrunk)
{
    const struct search *search = shrunk->search;
    const struct testcase *best = &search->best;

    printf("Shrunk from %s to %s op%s in %.1f s (%s runs): ",
           ak_count_text(trace->input.survey.ops).text, ak_count_text(best->count).text,
           best->count == 1 ? "" : "s", shrunk->seconds, ak_count_text(search->runs).text);
    cli_put_text(stdout, trace->options->shrink_to);
    puts(testcase_needs_context(best) ? ", which needs the " AK_CONTEXT_SUFFIX " file beside it"
                                      : "");
    for (size_t i = 0; best->count <= MOST_OPS_SHOWN && i < best->count; i++)
        print_step(&best->steps[i]);
    if (search->failure.op)
        printf("It fails at op %" PRIu64 ": ", search->failure.op);
    else
        fputs("It fails: ", stdout);
    cli_put_text(stdout, search->failure.message);
    fputs("\nReplay it with:\n    ", stdout);
    put_command(stdout, trace, search);
    putchar('\n');
}

bool shrink_report(const struct trace *trace, const struct run *run, const struct shrunk *shrunk)
{
    if (trace->job->json) {
        json_t *own =
            json_pack("{s:o}", "shrink", shrunk ? shrunk_json(trace, shrunk) : json_null());

        return cli_json_print(trace->job, cli_json_merge(run_json(trace, run), own));
    }
    cli_terms_print(stdout, run->outcome.spec, run->outcome.terms);
    if (shrunk)
        print_shrunk(trace, shrunk);
    return true;
}
