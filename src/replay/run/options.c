/* Parses allocreplay's own options, and holds their help text. */
#include "replay/run/options.h"

#include "cli/message.h"

enum { CHECK = CLI_OWN_OPTION, DUMP_AT, THREADS, REPEAT, LATENCY, SHRINK, GDB, TUNE, FULL_CHECK };

const struct option own_options[] = {
    {"check", optional_argument, NULL, CHECK},
    {"dump-at", required_argument, NULL, DUMP_AT},
    {"threads", no_argument, NULL, THREADS},
    {"jobs", required_argument, NULL, 'j'},
    {"repeat", required_argument, NULL, REPEAT},
    {"latency", no_argument, NULL, LATENCY},
    {"shrink", required_argument, NULL, SHRINK},
    {"gdb", optional_argument, NULL, GDB},
    {"tune", no_argument, NULL, TUNE},
    {"full-check", no_argument, NULL, FULL_CHECK},
    {0},
};

const char own_help[] =
    "\n"
    "Measuring:\n"
    "      --tune            find the malloc and settings with which the program holds least\n"
    "      --threads         check and time with the recorded threads running at once\n"
    "  -j, --jobs N          run N untimed passes at once\n"
    "      --repeat N        time each run N times (default: 3 to 7, until they agree)\n"
    "      --latency         also time every op, and show percentiles\n"
    "\n"
    "Finding bugs:\n"
    "      --full-check      check every op of system and the named mallocs too, not only the "
    "first\n"
    "      --check[=N]       run the allocator's own validator after every op, or every Nth\n"
    "      --dump-at OP      print the blocks and the free lists after that op; repeatable\n"
    "      --shrink OUT      write the smallest trace that fails in the same way\n"
    "      --gdb[=OP]        stop in gdb at the op that fails, or at OP\n"
    "\n"
    "As in mdriver:\n"
    "  -f FILE, -t DIR       a trace, or a folder of them\n"
    "  -l                    run the C library's malloc too\n"
    "  -v, -V                a row for each trace, as always; -V also names each pass\n"
    "\n"
    "Examples:\n"
    "  allocreplay -a all perl.rep                  which allocator suits this program?\n"
    "  allocreplay --tune perl.rep                  what should I change, and for what gain?\n"
    "  allocreplay -a explicit:coalesce=both --json traces/\n"
    "  allocreplay -a implicit --check --dump-at 6 traces/six-calls.rep\n"
    "  allocreplay -a mm.c --shrink small.rep perl.rep\n"
    "\n"
    "Exit status: 0 fine; 1 an allocator failed; 2 bad usage or bad input.\n";

static bool take_dump(struct ak_pass *check, const char *argument)
{
    if (check->dump_count < AK_MAX_DUMPS)
        return cli_take_count("--dump-at", argument, UINT64_MAX,
                              &check->dump_ops[check->dump_count++]);
    cli_say("--dump-at can be given at most %d times", AK_MAX_DUMPS);
    return false;
}

bool take_own_option(void *state, struct cli_job *job, int code, const char *argument)
{
    struct options *options = state;

    switch (code) {
    case CHECK:
        return cli_take_count("--check", argument ? argument : "1", UINT64_MAX,
                              &options->check.validate_every);
    case DUMP_AT:
        return take_dump(&options->check, argument);
    case 'j':
        return cli_take_count("--jobs", argument, MAX_JOBS, &options->jobs);
    case REPEAT:
        return cli_take_count("--repeat", argument, MAX_REPEATS, &options->repeats);
    case GDB:
        options->debug = true;
        return !argument || cli_take_count("--gdb", argument, UINT64_MAX, &options->debug_op);
    case 'f':
    case 't':
        return cli_list_add(&job->arguments, argument);
    case TUNE:
        options->tune = job->finds_allocators = true;
        return true;
    case SHRINK:
        options->shrink_to = argument;
        return true;
    default:
        options->check.threads |= code == THREADS;
        options->full_check |= code == FULL_CHECK;
        options->latency |= code == LATENCY;
        options->verbose |= code == 'V';
        job->adds_system |= code == 'l';
        return true;
    }
}
