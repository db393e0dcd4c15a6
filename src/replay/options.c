#include "replay/options.h"

#include "cli/message.h"

enum { CHECK = CLI_OWN_OPTION, DUMP_AT };

const struct option own_options[] = {
    {"check", optional_argument, NULL, CHECK},
    {"dump-at", required_argument, NULL, DUMP_AT},
    {0},
};

const char own_help[] =
    "      --check[=N]       run the allocator's own validator after every op, or every Nth\n"
    "      --dump-at OP      print the blocks and the free lists after that op; repeatable\n"
    "\n"
    "Examples:\n"
    "  allocreplay                                  trace.rep through seglist\n"
    "  allocreplay -a all perl.rep                  all allocators side by side\n"
    "  allocreplay -a explicit:coalesce=both --json traces/\n"
    "  allocreplay -a implicit --check --dump-at 6 traces/six-calls.rep\n"
    "\n"
    "Exit status: 0 fine; 1 an allocator failed; 2 bad usage or bad input.\n";

bool take_own_option(struct options *options, int code, const char *argument)
{
    struct ak_pass *check = &options->check;

    if (code == CHECK)
        return cli_take_count("--check", argument ? argument : "1", &check->validate_every);
    if (check->dump_count == AK_MAX_DUMPS) {
        cli_say("--dump-at can be given at most %d times", AK_MAX_DUMPS);
        return false;
    }
    return cli_take_count("--dump-at", argument, &check->dump_ops[check->dump_count++]);
}
