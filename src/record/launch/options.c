/* Parses allocrec's command line, and holds its help text. */
#include "record/launch/options.h"

#include "base/units.h"
#include "cli/message.h"
#include "record/protocol/ring.h"

#include <getopt.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>

enum { DEFAULT_DEPTH = 256 };
enum { NO_STACKS = 256, DURATION, IGNORE_SECCOMP, DEPTH, NO_FOLLOW, KEEP, DEBUGINFOD, VERSION };

static const struct option long_options[] = {
    {"output", required_argument, NULL, 'o'},
    {"pid", required_argument, NULL, 'p'},
    {"duration", required_argument, NULL, DURATION},
    {"ignore-seccomp", no_argument, NULL, IGNORE_SECCOMP},
    {"no-stacks", no_argument, NULL, NO_STACKS},
    {"depth", required_argument, NULL, DEPTH},
    {"no-follow", no_argument, NULL, NO_FOLLOW},
    {"keep", required_argument, NULL, KEEP},
    {"debuginfod", no_argument, NULL, DEBUGINFOD},
    {"quiet", no_argument, NULL, 'q'},
    {"help", no_argument, NULL, 'h'},
    {"version", no_argument, NULL, VERSION},
    {0},
};

static const char help[] =
    "Usage: allocrec [OPTION]... [--] PROGRAM [ARG]...\n"
    "  or:  allocrec [OPTION]... -p PID\n"
    "Run PROGRAM and record its heap calls in trace.rep, and their stacks in trace.rep.ctx.\n"
    "\n"
    "  -o, --output FILE  write FILE instead; a name that ends in .zst is compressed\n"
    "  -p, --pid PID      record a running process until Ctrl-C or its end; needs gdb\n"
    "      --duration TIME\n"
    "                     end the recording after TIME, such as 30s or 2h; the program runs on\n"
    "      --ignore-seccomp\n"
    "                     with -p, attach even under a seccomp filter, which may kill the process\n"
    "      --no-stacks    record no call stacks, which is faster\n"
    "      --depth N      keep the N innermost frames of each stack (default 256, at most 1024)\n"
    "      --no-follow    do not record child processes\n"
    "      --keep SIZE    keep only the live blocks and the latest calls, in about SIZE of disk\n"
    "      --debuginfod   fetch missing debug files from the servers in DEBUGINFOD_URLS\n"
    "  -q, --quiet        print only problems\n"
    "  -h, --help         print this help\n"
    "      --version      print the version\n"
    "\n"
    "An earlier FILE is kept as FILE.old. Each child process that allocates gets a trace of its\n"
    "own, such as trace.1234.rep. The exit status is the program's, or 125 if the recording\n"
    "failed, 126 if PROGRAM cannot be run, and 127 if it is not found.\n"
    "\n"
    "Examples:\n"
    "  allocrec ./server --port 8080        record, then look with: allocstat\n"
    "  allocrec -o ls.rep.zst ls -l /usr    write a compressed trace\n"
    "  allocrec -p 1234 --duration 10m      record ten minutes of a running service\n"
    "  allocrec --no-stacks make            one trace for each process of a build\n";

static bool parse_depth(const char *text, unsigned *depth)
{
    uint64_t value;

    if (!ak_parse_size(text, strlen(text), &value) || value < 1 || value > MAX_DEPTH) {
        cli_say("--depth takes a number from 1 to %d, not '%s'", MAX_DEPTH, text);
        return false;
    }
    *depth = (unsigned)value;
    return true;
}

static bool parse_keep(const char *text, uint64_t *bytes)
{
    if (ak_parse_size(text, strlen(text), bytes) && *bytes >= 1 << 20)
        return true;
    cli_say("--keep takes a size of at least 1M, such as 200M or 2G, not '%s'", text);
    return false;
}

static bool parse_pid(const char *text, pid_t *pid)
{
    long value = text[strspn(text, "0123456789")] ? 0 : strtol(text, NULL, 10);

    if (value < 1 || value > INT_MAX) {
        cli_say("-p takes the number of one process, not '%s'; find it with pgrep or ps", text);
        return false;
    }
    *pid = (pid_t)value;
    return true;
}

/* A bare number is seconds, as for sleep and timeout. */
static bool parse_duration(const char *text, struct options *options)
{
    static char seconds[32];
    int length = snprintf(seconds, sizeof seconds, "%ss", text);
    bool is_bare = !text[strspn(text, "0123456789.")] && (size_t)length < sizeof seconds;

    options->duration = is_bare ? seconds : text;
    if (ak_parse_time(options->duration, &options->duration_ms) && options->duration_ms)
        return true;
    cli_say("--duration takes a time such as 500ms, 30s, 10m, 2h or 1d, not '%s'", text);
    return false;
}

static bool print(const char *text, int *status)
{
    fputs(text, stdout);
    if (cli_finish_output())
        *status = 0;
    return false;
}

static bool refuse_option(int code, const char *word)
{
    if (code == ':')
        cli_say("%s needs a value; see allocrec --help", word);
    else if (optopt && strncmp(word, "--", 2) != 0)
        cli_say("there is no option -%c; see allocrec --help", optopt);
    else
        cli_say("there is no option %s; see allocrec --help", word);
    return false;
}

static bool is_complete(const struct options *options)
{
    if (!*options->output || !strcmp(options->output, "-"))
        cli_say("-o needs the name of a file; standard output belongs to the program");
    else if (options->pid && options->command[0])
        cli_say("give either -p or a program, not both; '%s' is left over", options->command[0]);
    else if (options->ignores_seccomp && !options->pid)
        cli_say("--ignore-seccomp is for -p; a program that allocrec starts has its filters read");
    else if (!options->pid && !options->command[0])
        cli_say("no program to record; try: allocrec ls -l, or see allocrec --help");
    else
        return true;
    return false;
}

bool options_parse(struct options *options, int argc, char **argv, int *status)
{
    bool wants_stacks = true;

    *options = (struct options){
        .output = DEFAULT_OUTPUT, .depth = DEFAULT_DEPTH, .follows_children = true};
    *status = EXIT_RECORDER_FAILED;
    for (int code, at = optind;
         (code = getopt_long(argc, argv, "+:o:p:qh", long_options, NULL)) >= 0; at = optind) {
        switch (code) {
        case 'o':
            options->output = optarg;
            break;
        case 'p':
            if (!parse_pid(optarg, &options->pid))
                return false;
            break;
        case DURATION:
            if (!parse_duration(optarg, options))
                return false;
            break;
        case IGNORE_SECCOMP:
            options->ignores_seccomp = true;
            break;
        case NO_STACKS:
            wants_stacks = false;
            break;
        case DEPTH:
            if (!parse_depth(optarg, &options->depth))
                return false;
            break;
        case NO_FOLLOW:
            options->follows_children = false;
            break;
        case KEEP:
            if (!parse_keep(optarg, &options->keep_bytes))
                return false;
            break;
        case DEBUGINFOD:
            options->uses_debuginfod = true;
            break;
        case 'q':
            options->is_quiet = true;
            break;
        case 'h':
            return print(help, status);
        case VERSION:
            return print("allocrec " ALLOCKIT_VERSION "\n", status);
        default:
            return refuse_option(code, argv[at]);
        }
    }
    if (!wants_stacks)
        options->depth = 0;
    options->command = argv + optind;
    return is_complete(options);
}
