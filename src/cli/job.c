#include "cli/job.h"

#include "base/units.h"
#include "cli/locate.h"
#include "cli/message.h"
#include "heap/spec.h"
#include "replay/pass.h"

#include <inttypes.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>

enum { JSON = 256, STRICT, LIST, VERSION, MAX_OPTIONS = 32 };

static const struct option common_options[] = {
    {"allocator", required_argument, NULL, 'a'},
    {"json", no_argument, NULL, JSON},
    {"strict", no_argument, NULL, STRICT},
    {"list", no_argument, NULL, LIST},
    {"help", no_argument, NULL, 'h'},
    {"version", no_argument, NULL, VERSION},
};

static const char common_help[] =
    "TRACE may be compressed, or - for standard input; DIR stands for the traces in it.\n"
    "The default is trace.rep, or standard input if there is no such file.\n"
    "\n"
    "  -a, --allocator SPEC  NAME[:OPTION=VALUE,...] or all; repeatable (default: seglist)\n"
    "      --list            show the allocators and their options\n"
    "      --json            print one JSON object for each trace and allocator\n"
    "      --strict          treat warnings about a trace as errors\n"
    "  -h, --help            show this help\n"
    "      --version         show the version\n";

static bool add_spec(struct cli_job *job, const char *text)
{
    struct ak_spec spec;
    struct ak_error error;

    if (!strcmp(text, "all")) {
        for (const struct ak_design *const *design = ak_designs; *design; design++)
            if (!cli_list_add(&job->specs, (*design)->name))
                return false;
        return true;
    }
    if (strlen(text) >= AK_MAX_SPEC)
        ak_error_set(&error, "an allocator's spec is at most %d bytes long", AK_MAX_SPEC - 1);
    else if (ak_spec_parse(text, false, &spec, &error))
        return cli_list_add(&job->specs, text);
    cli_say("%s", error.message);
    return false;
}

bool cli_take_count(const char *option, const char *argument, uint64_t *count)
{
    if (ak_parse_size(argument, strlen(argument), count) && *count)
        return true;
    cli_say("%s takes a whole number from 1 up, not \"%s\"", option, argument);
    return false;
}

static enum cli_status take_option(const struct cli_command *command, void *state,
                                   struct cli_job *job, int code)
{
    switch (code) {
    case 'a':
        return add_spec(job, optarg) ? CLI_GO_ON : CLI_BAD_INPUT;
    case JSON:
        job->json = true;
        return CLI_GO_ON;
    case STRICT:
        job->strict = true;
        return CLI_GO_ON;
    case LIST:
        ak_designs_print(stdout);
        return CLI_FINE;
    case 'h':
        printf("%s%s%s", command->usage, common_help, command->more_help);
        return CLI_FINE;
    case VERSION:
        printf("%s %s\n", cli_name, ALLOCKIT_VERSION);
        return CLI_FINE;
    case '?':
        cli_say("see %s --help", cli_name);
        return CLI_BAD_INPUT;
    default:
        return command->take_option(state, code, optarg) ? CLI_GO_ON : CLI_BAD_INPUT;
    }
}

static enum cli_status parse(const struct cli_command *command, void *state, struct cli_job *job,
                             int argc, char **argv)
{
    struct option options[MAX_OPTIONS] = {{0}};
    size_t count = AK_COUNT(common_options);
    int code;

    memcpy(options, common_options, sizeof common_options);
    for (const struct option *own = command->options; own && own->name; own++)
        options[count++] = *own;
    argv[0] = (char *)cli_name; /* getopt starts its messages with it */
    while ((code = getopt_long(argc, argv, "a:h", options, NULL)) != -1) {
        enum cli_status status = take_option(command, state, job, code);

        if (status != CLI_GO_ON)
            return status;
    }
    if ((!job->specs.count && !add_spec(job, "seglist")) ||
        !cli_find_traces(&job->traces, argv + optind, argc - optind))
        return CLI_BAD_INPUT;
    job->worker = cli_locate("worker");
    return job->worker ? CLI_GO_ON : CLI_BAD_INPUT;
}

static void say_warnings(const char *path, const struct ak_warnings *warnings)
{
    for (const struct ak_warning *at = warnings->list; at < warnings->list + warnings->count;
         at++) {
        struct ak_error text;

        ak_error_set(&text, "warning: %s", at->message);
        if (at->count > 1)
            ak_error_append(&text, " (and %s more like it)", ak_count_text(at->count - 1).text);
        text.line = at->line;
        cli_say_error(path, &text);
    }
}

void cli_say_failure(const char *path, const char *spec, const struct ak_error *failure)
{
    cli_say("%s:%" PRIu64 ": %s failed at op %" PRIu64 ": %s", path, failure->line, spec,
            failure->op, failure->message);
}

static enum cli_status graver(enum cli_status a, enum cli_status b)
{
    return a > b ? a : b;
}

static enum cli_status run_trace(const struct cli_command *command, void *state,
                                 const struct cli_job *job, const char *path)
{
    enum cli_status status = CLI_FINE;
    struct ak_input input;
    struct ak_error error;

    if (!ak_input_open(&input, path, job->strict ? AK_READ_STRICT : 0, &error)) {
        cli_say_error(path, &error);
        return CLI_BAD_INPUT;
    }
    say_warnings(path, &input.survey.warnings);
    for (size_t i = 0; i < job->specs.count && !ferror(stdout); i++)
        status = graver(status, command->run(state, job, &input, path, job->specs.items[i]));
    ak_input_close(&input);
    return status;
}

int cli_main(const struct cli_command *command, void *state, int argc, char **argv)
{
    struct cli_job job = {0};
    enum cli_status status = parse(command, state, &job, argc, argv);

    /* A write that fails should be reported, not kill the command. */
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
    /* If it were inherited as ignored, how a worker ended could not be learned. */
    signal(SIGCHLD, SIG_DFL);
    if (status == CLI_GO_ON) {
        for (size_t i = 0; i < job.traces.count && !ferror(stdout); i++)
            status = graver(status, run_trace(command, state, &job, job.traces.items[i]));
        if (command->finish)
            command->finish(state, &job);
    }
    cli_list_release(&job.specs);
    cli_list_release(&job.traces);
    free(job.worker);
    return cli_finish_output() ? status : CLI_BAD_INPUT;
}
