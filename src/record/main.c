/* allocrec: puts the recorder into a new or a running process, and collects what it reports. */
#include "cli/message.h"
#include "record/launch/inspect.h"
#include "record/launch/job.h"
#include "record/summary.h"

#include <fcntl.h>
#include <malloc.h>
#include <sys/wait.h>

const char cli_name[] = "allocrec";

/* A standard stream that is closed stays so for the program, but no file may take its number. */
static void reserve_standard_streams(void)
{
    int fd;

    do
        fd = open("/dev/null", O_RDWR | O_CLOEXEC);
    while (fd >= 0 && fd <= STDERR_FILENO);
    if (fd >= 0)
        close(fd);
}

/* What all ways of recording need. */
struct recording {
    const struct options *options;
    const struct destination *destination;
    const struct session *session;
    struct symbolizer *symbolizer;
};

/* Returns whether the recording is whole. */
static bool collect_and_report(const struct recording *recording, const struct subject *subject)
{
    static struct outcome outcome;
    const struct options *options = recording->options;
    bool is_whole;

    if (!options->is_quiet)
        destination_mention_siblings(recording->destination);
    collect(recording->session, subject, recording->destination, recording->symbolizer, &outcome);
    is_whole = summary_report_problems(&outcome, subject, options, recording->destination);
    if (!options->is_quiet)
        summary_print(&outcome, subject, recording->destination);
    return is_whole;
}

static int record_program(const struct recording *recording, struct child *child)
{
    const struct options *options = recording->options;
    const struct session *session = recording->session;
    int status = child_start(child, options->command, session->control, session->id);
    bool is_whole;

    if (status)
        return status;
    /* Only now is it certain that there will be a new trace. The program is still waiting to join,
     * so none of its own code has run. */
    if (!destination_keep_old(recording->destination)) {
        kill(child->pid, SIGKILL);
        waitpid(child->pid, NULL, 0);
        return EXIT_RECORDER_FAILED;
    }
    is_whole =
        collect_and_report(recording, &(struct subject){.pid = child->pid,
                                                        .name = options->command[0],
                                                        .child = child,
                                                        .duration_ms = options->duration_ms});
    /* After --duration, allocrec still stands for the program in the shell's job. */
    watchdog_note_done(child->watchdog);
    if (!child->has_ended)
        job_wait(child);
    status = child_exit_status(child);
    return status || is_whole ? status : EXIT_RECORDER_FAILED;
}

static int record_running(const struct recording *recording)
{
    const struct options *options = recording->options;
    struct attachment attachment;
    bool is_whole =
        attach_start(&attachment, options, recording->session) &&
        destination_keep_old(recording->destination) &&
        collect_and_report(recording, &(struct subject){.pid = options->pid,
                                                        .name = attachment.target.name,
                                                        .attachment = &attachment,
                                                        .duration_ms = options->duration_ms});

    attach_end(&attachment);
    return is_whole && !attachment.has_failed ? 0 : EXIT_RECORDER_FAILED;
}

static int record(const struct options *options, const struct destination *destination)
{
    int status = EXIT_RECORDER_FAILED;
    struct symbolizer *symbolizer;
    struct session session;
    struct ak_error error;
    struct child child;

    child_prepare(&child);
    child.watchdog = watchdog_start(destination->path, options->command);
    symbolizer = symbolizer_open(options->uses_debuginfod ? SYMBOLS_USE_DEBUGINFOD : 0, &error);
    if (!symbolizer) {
        cli_say("%s", error.message);
    } else if (session_open(&session, options)) {
        const struct recording recording = {options, destination, &session, symbolizer};

        status = options->pid ? record_running(&recording) : record_program(&recording, &child);
        session_close(&session);
    }
    symbolizer_close(symbolizer);
    watchdog_dismiss(child.watchdog);
    job_share_interrupt(&child);
    return status;
}

int main(int argc, char **argv)
{
    struct destination destination;
    struct options options;
    const char *obstacle;
    int status;

    /* A second arena would reserve 64 MiB of address space, which ulimit -v may not allow. */
    mallopt(M_ARENA_MAX, 1);
    /* Whole lines, since the program may be writing there too. */
    setvbuf(stderr, NULL, _IOLBF, 0);
    if (!options_parse(&options, argc, argv, &status))
        return status;
    reserve_standard_streams();
    obstacle = options.pid ? NULL : inspect_program(options.command[0]);
    if (obstacle) {
        cli_say("%s %s", options.command[0], obstacle);
        return EXIT_RECORDER_FAILED;
    }
    if (!destination_open(&destination, options.output, options.keep_bytes))
        return EXIT_RECORDER_FAILED;
    /* Beside a device or a pipe there is no place for a context file or for other traces. */
    if (destination_is_special(&destination)) {
        options.depth = 0;
        options.follows_children = false;
    }
    return record(&options, &destination);
}
