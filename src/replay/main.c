/* allocreplay: is an allocator valid on a trace, how big, and how fast? */
#include "cli/message.h"
#include "replay/compare/compare.h"
#include "replay/debug.h"
#include "replay/shrink/shrink.h"
#include "replay/tune/tune.h"

const char cli_name[] = "allocreplay";

static enum cli_status run(void *state, const struct cli_job *job)
{
    const struct options *options = state;

    if (options->tune)
        return tune(job, options);
    if (options->shrink_to && options->debug) {
        cli_say(
            "--shrink and --gdb cannot be combined; shrink first, and then debug the small trace");
        return CLI_BAD_INPUT;
    }
    if (options->shrink_to)
        return shrink(job, options);
    if (options->debug)
        return debug(job, options);
    return compare(job, options);
}

static const struct cli_command command = {
    .usage = "Usage: allocreplay [-a SPEC]... [OPTION]... [TRACE|DIR]...\n"
             "Runs traces through allocators: is each valid, how big, and how fast?\n",
    .more_help = own_help,
    .short_options = OWN_LETTERS,
    .options = own_options,
    .take_option = take_own_option,
    .run = run,
};

int main(int argc, char **argv)
{
    struct options options = {0};

    return cli_main(&command, &options, argc, argv);
}
