/* Draws and wipes the progress line. */
#include "cli/progress.h"

#include "base/bits.h"
#include "base/system.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

enum { FIRST_DELAY_NS = 500000000, INTERVAL_NS = 100000000, USUAL_COLUMNS = 80 };

/* The lock of standard error guards these. */
static uint64_t next_ns;
static bool is_shown;

/* 0 if it is no terminal that can wipe a line. */
static size_t columns(void)
{
    const char *kind = getenv("TERM");
    struct winsize size;

    if (ioctl(STDERR_FILENO, TIOCGWINSZ, &size) != 0 || (kind && !strcmp(kind, "dumb")))
        return 0;
    return size.ws_col ? size.ws_col : USUAL_COLUMNS;
}

static void draw(const struct cli_progress *progress, uint64_t ops_done, size_t width)
{
    char line[256];

    snprintf(line, ak_min(sizeof line, width), "%3.0f%%  %s %s on %s",
             100 * (double)ops_done / (double)ak_max(progress->ops, 1), progress->activity,
             progress->allocator, progress->path);
    for (char *at = line; *at; at++)
        if (*at < ' ' || *at > '~')
            *at = '?';
    fprintf(stderr, "\r%s\033[K\r", line);
    is_shown = true;
}

void cli_progress_show(void *progress, uint64_t ops_done)
{
    uint64_t now = ak_now_ns();

    flockfile(stderr);
    if (!next_ns) {
        next_ns = now + FIRST_DELAY_NS;
    } else if (now >= next_ns) {
        size_t width = columns();

        next_ns = now + INTERVAL_NS;
        if (width)
            draw(progress, ops_done, width);
    }
    funlockfile(stderr);
}

void cli_progress_clear(void)
{
    flockfile(stderr);
    if (is_shown)
        fputs("\r\033[K", stderr);
    is_shown = false;
    funlockfile(stderr);
}
