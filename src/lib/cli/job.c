/* Parses the options that allocreplay and allocstat share, and runs the command. */
#include "cli/job.h"

#include "base/units.h"
#include "cli/locate.h"
#include "cli/message.h"
#include "cli/trial.h"

#include <inttypes.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>

enum { JSON = 256, STRICT, TIMEOUT, NO_THREADS, LIST, VERSION, MAX_OPTIONS = 32 };
enum { DEFAULT_TIMEOUT_MS = 30000, LONGEST_TIMEOUT_S = 1000000 };

static const struct option common_options[] = {
    {"allocator", required_argument, NULL, 'a'}, {"json", no_argument, NULL, JSON},
    {"strict", no_argument, NULL, STRICT},       {"timeout", required_argument, NULL, TIMEOUT},
    {"list", no_argument, NULL, LIST},           {"help", no_argument, NULL, 'h'},
    {"version", no_argument, NULL, VERSION},     {"no-threads", no_argument, NULL, NO_THREADS},
};

static const char common_help[] =
    "TRACE may be compressed, or - for standard input; DIR stands for the traces in it.\n"
    "The default is trace.rep, or standard input if there is no such file.\n"
    "\n"
    "  -a, --allocator SPEC  NAME[:OPTION=VALUE,...], PATH.so, PATH.c or all; repeatable\n"
    "                        (default: seglist); a malloc's options are its variables,\n"
    "                        as in system:MALLOC_ARENA_MAX=1\n"
    "      --list            show the allocators and their options\n"
    "      --json            print one JSON object for each trace and allocator\n"
    "      --strict          treat warnings about a trace as errors\n"
    "      --no-threads      measure a malloc's memory on one thread, not on the recorded ones\n"
    "      --timeout SECONDS an op that takes this long is a hang (default: 30; 0 for never)\n"
    "  -h, --help            show this help\n"
    "      --version         show the version\n";

bool cli_take_count(const char *option, const char *argument, uint64_t most, uint64_t *count)
{
    if (!ak_parse_size(argument, strlen(argument), count) || !*count)
        cli_say("%s takes a whole number from 1 up, not \"%s\"", option, argument);
    else if (*count > most)
        cli_say("%s can be at most %s", option, ak_count_text(most).text);
    else
        return true;
    return false;
}

static bool take_timeout(const char *argument, uint64_t *timeout_ms)
{
    char *end;
    double seconds = strtod(argument, &end);

    if (end == argument || (*end && strcmp(end, "s") != 0) ||
        !(seconds >= 0 && seconds <= LONGEST_TIMEOUT_S)) {
        cli_say("--timeout takes seconds, from 0 to %d, not \"%s\"", LONGEST_TIMEOUT_S, argument);
        return false;
    }
    *timeout_ms = ak_max((uint64_t)(seconds * 1000), seconds > 0);
    return true;
}

static bool take_allocator(const struct cli_command *command, struct cli_job *job, const char *text)
{
    if (strcmp(text, CLI_RECORDED) != 0)
        return cli_allocators_add(&job->allocators, text);
    if (!command->knows_recorded)
        cli_say(
            "the recorded addresses cannot be replayed; analyze them with: allocstat -a recorded");
    return command->knows_recorded &&
           cli_allocators_take(&job->allocators,
                               (struct ak_allocator){.name = strdup(text), .spec = strdup(text)});
}

static enum cli_status go_on_if(bool fine)
{
    return fine ? CLI_GO_ON : CLI_BAD_INPUT;
}

static enum cli_status take_option(const struct cli_command *command, void *state,
                                   struct cli_job *job, int code)
{
    switch (code) {
    case 'a':
        job->names_allocators = true;
        return go_on_if(take_allocator(command, job, optarg));
    case JSON:
        job->json = job->launch.dumps_to_stderr = true;
        return CLI_GO_ON;
    case STRICT:
        job->strict = true;
        return CLI_GO_ON;
    case TIMEOUT:
        return go_on_if(take_timeout(optarg, &job->launch.timeout_ms));
    case NO_THREADS:
        job->launch.no_threads = true;
        return CLI_GO_ON;
    case LIST:
        cli_allocators_print();
        if (command->knows_recorded)
            puts(CLI_RECORDED "  the addresses that the program really got");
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
        return go_on_if(command->take_option(state, job, code, optarg));
    }
}

static enum cli_status parse(const struct cli_command *command, void *state, struct cli_job *job,
                             int argc, char **argv)
{
    struct option options[MAX_OPTIONS] = {{0}};
    size_t count = AK_COUNT(common_options);
    char letters[32];
    int code;

    memcpy(options, common_options, sizeof common_options);
    for (const struct option *own = command->options; own->name; own++)
        options[count++] = *own;
    snprintf(letters, sizeof letters, "a:h%s", command->short_options);
    argv[0] = (char *)cli_name; /* getopt starts its messages with it */
    while ((code = getopt_long(argc, argv, letters, options, NULL)) != -1) {
        enum cli_status status = take_option(command, state, job, code);

        if (status != CLI_GO_ON)
            return status;
    }
    for (int i = optind; i < argc; i++)
        if (!cli_list_add(&job->arguments, argv[i]))
            return CLI_BAD_INPUT;
    return go_on_if(
        (job->allocators.count || job->finds_allocators ||
         cli_allocators_add(&job->allocators, "seglist")) &&
        (!job->adds_system || cli_allocators_add(&job->allocators, "system")) &&
        cli_find_traces(&job->traces, job->arguments.items, (int)job->arguments.count) &&
        (job->launch.worker = cli_locate("worker")) &&
        cli_allocators_try(&job->allocators, job->launch));
}

void cli_say_failure(const char *path, const char *allocator, const struct ak_error *failure)
{
    if (failure->op)
        cli_say("%s:%" PRIu64 ": %s failed at op %" PRIu64 ": %s", path, failure->line, allocator,
                failure->op, failure->message);
    else
        cli_say("%s: %s failed: %s", path, allocator, failure->message);
}

int cli_main(const struct cli_command *command, void *state, int argc, char **argv)
{
    struct cli_job job = {.launch.timeout_ms = DEFAULT_TIMEOUT_MS};
    enum cli_status status;

    /* A write that fails should be reported, not kill the command. */
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
    /* If it were inherited as ignored, how a worker ended could not be learned. */
    signal(SIGCHLD, SIG_DFL);
    status = parse(command, state, &job, argc, argv);
    if (status == CLI_GO_ON) {
        cli_try_widths(&job);
        status = command->run(state, &job);
    }
    cli_previews_release(job.previews);
    cli_allocators_release(&job.allocators);
    cli_list_release(&job.arguments);
    cli_list_release(&job.traces);
    free((char *)job.launch.worker);
    return cli_finish_output() ? status : CLI_BAD_INPUT;
}
