/* Parses the options that only allocstat has, and holds their help text. */
#include "analyze/options.h"

#include "analyze/measure/suppress.h"
#include "analyze/sites/patterns.h"
#include "cli/message.h"

enum {
    TOP = CLI_OWN_OPTION,
    SKIP,
    SYMBOLS,
    DEBUGINFOD,
    HTML,
    EXPORT,
    DIFF,
    FAIL_IF,
    SUPPRESS,
    MERGE,
    AT,
    FROM,
    TO
};

const struct option own_options[] = {
    {"top", required_argument, NULL, TOP},
    {"at", required_argument, NULL, AT},
    {"from", required_argument, NULL, FROM},
    {"to", required_argument, NULL, TO},
    {"skip", required_argument, NULL, SKIP},
    {"symbols", required_argument, NULL, SYMBOLS},
    {"debuginfod", no_argument, NULL, DEBUGINFOD},
    {"html", required_argument, NULL, HTML},
    {"export", required_argument, NULL, EXPORT},
    {"output", required_argument, NULL, 'o'},
    {"merge", no_argument, NULL, MERGE},
    {"diff", no_argument, NULL, DIFF},
    {"fail-if", required_argument, NULL, FAIL_IF},
    {"suppress", required_argument, NULL, SUPPRESS},
    {0},
};

const char own_help[] =
    "\n"
    "      --top N           keep the top N sites by each measure (default: 3; in JSON, 20)\n"
    "      --at WHEN         show what was live then: at an op's number, 2.5s, 50%, peak or end\n"
    "      --from WHEN       show what grew since then (default: the start)\n"
    "      --to WHEN         show what grew until then (default: the end)\n"
    "      --skip PATTERN    name sites after the callers of the frames that match; repeatable\n"
    "      --symbols DIR     add names from the debug files under DIR, by build id; repeatable\n"
    "      --debuginfod      fetch missing debug files from the servers in DEBUGINFOD_URLS\n"
    "      --html FILE       also write a page with the timeline, heap map and flame graphs\n"
    "      --export FORMAT   print folded[:MEASURE], massif, pprof[:MEASURE], csv or\n"
    "                        mdriver[:no-realloc]\n"
    "  -o, --output FILE     write the export there\n"
    "      --merge           print one report for all the traces, with shared memory counted once\n"
    "      --diff            show what changed from the first trace to the second\n"
    "      --fail-if EXPR    exit with 1 if it holds, as in 'peak.heap_bytes>64M'; repeatable\n"
    "      --suppress FILE   leave out the leaks that its leak: lines match; repeatable\n"
    "\n"
    "Examples:\n"
    "  allocstat -a recorded                        who keeps the program's real heap open?\n"
    "  allocstat -a recorded -a mimalloc --html heap.html\n"
    "  allocstat --from 10s --to 90%                what grows while it serves?\n"
    "  allocstat --json | jq .fragmentation\n"
    "  allocstat --diff old.rep new.rep --fail-if 'peak.live_bytes>+5%'\n"
    "\n"
    "Exit status: 0 fine; 1 an allocator failed or a budget was exceeded; 2 bad usage or input.\n";

static bool take_when(struct when whens[MARKS], enum mark mark, const char *argument)
{
    struct ak_error error;

    if (mark != MARK_AT && !whens[mark].kind) {
        whens[MARK_FROM] = (struct when){.kind = WHEN_OP, .text = "0"};
        whens[MARK_TO] = (struct when){.kind = WHEN_END, .text = "end"};
    }
    if (when_parse(argument, &whens[mark], &error))
        return true;
    cli_say("--%s: %s", mark_names[mark], error.message);
    return false;
}

bool take_own_option(void *state, struct cli_job *job, int code, const char *argument)
{
    struct options *options = state;

    (void)job;
    switch (code) {
    case TOP:
        return cli_take_count("--top", argument, UINT32_MAX, &options->top);
    case AT:
    case FROM:
    case TO:
        return take_when(options->whens, (enum mark)(MARK_AT + code - AT), argument);
    case SKIP:
        if (!*argument)
            cli_say("--skip needs a pattern, such as the name of a function");
        return *argument && patterns_add(&options->skips, argument);
    case SYMBOLS:
        return naming_add_folder(&options->naming, argument);
    case DEBUGINFOD:
        naming_allow_debuginfod(&options->naming);
        return true;
    case FAIL_IF:
        return cli_list_add(&options->budgets, argument);
    case SUPPRESS:
        return suppress_read(&options->suppressions, argument);
    case MERGE:
        options->merge = true;
        return true;
    case DIFF:
        options->diff = true;
        return true;
    default:
        *(code == HTML     ? &options->html
          : code == EXPORT ? &options->export
                           : &options->output) = argument;
        return true;
    }
}

void options_release(struct options *options)
{
    cli_list_release(&options->skips);
    cli_list_release(&options->budgets);
    cli_list_release(&options->suppressions);
    naming_release(&options->naming);
}
