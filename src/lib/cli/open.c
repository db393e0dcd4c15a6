/* Opens a job's trace, and says what is wrong with it. */
#include "cli/open.h"

#include "base/units.h"
#include "cli/message.h"
#include "cli/settings.h"
#include "context/format.h"

#include <elf.h>
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

/* For the two files that are most often named in place of a trace. */
static void explain_mix_up(const char *path, struct ak_error *error)
{
    int fd = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    char start[AK_MAGIC_BYTES] = "";

    if (fd < 0)
        return;
    if (pread(fd, start, sizeof start, 0) == sizeof start &&
        !memcmp(start, AK_CONTEXT_MAGIC, sizeof start))
        ak_error_set(error, "this is a context file; name its trace, and it is found beside that");
    else if (!memcmp(start, ELFMAG, SELFMAG))
        ak_error_set(error, "this is a program, not a trace; record one with allocrec");
    close(fd);
}

static bool runs_a_malloc(const struct cli_job *job)
{
    for (size_t i = 0; i < job->allocators.count; i++)
        if (!strcmp(job->allocators.items[i].spec, "system"))
            return true;
    return job->finds_allocators;
}

void cli_say_warnings(const char *path, const struct ak_warnings *warnings)
{
    struct ak_error text;

    for (const struct ak_warning *at = warnings->list; at < warnings->list + warnings->count;
         at++) {
        ak_error_set(&text, "warning: %s", at->message);
        if (at->count > 1)
            ak_error_append(&text, " (and %s more like it)", ak_count_text(at->count - 1).text);
        text.line = at->line;
        cli_say_error(path, &text);
    }
    for (size_t i = 0; i < warnings->stored_count; i++)
        cli_say("%s: warning: %s", path, warnings->stored[i].text);
}

bool cli_open_trace(const struct cli_job *job, const char *path, struct ak_input *input)
{
    struct ak_error error;

    if (!cli_preview_take(job->previews, input, path, cli_read_flags(job), &error)) {
        explain_mix_up(path, &error);
        cli_say_error(path, &error);
        return false;
    }
    cli_say_warnings(path, &input->survey.warnings);
    if (runs_a_malloc(job))
        cli_say_refused_settings(path, input);
    return true;
}
