/* Shares, times and names, as the text summary writes them. */
#include "analyze/write/screen.h"

#include "analyze/sites/shorten.h"
#include "base/bits.h"
#include "cli/message.h"
#include "cli/report.h"

#include <sys/ioctl.h>
#include <unistd.h>

enum { SCREEN_WIDTH = 80 };

struct ak_text screen_percent(uint64_t part, uint64_t whole)
{
    double share = whole ? 100 * cli_ratio(part, whole) : 0;
    struct ak_text text;

    snprintf(text.text, sizeof text.text, "%.*f%%",
             share > 0 && (share < 10 || share > 99) && share != 100, share);
    return text;
}

struct ak_text screen_change(uint64_t from, uint64_t to)
{
    struct ak_text text;

    snprintf(text.text, sizeof text.text, "%c%.30s", to < from ? '-' : '+',
             ak_bytes_text(ak_max(from, to) - ak_min(from, to)).text);
    return text;
}

struct ak_text screen_time(uint64_t time_ms)
{
    struct ak_text text;

    if (time_ms < 500)
        snprintf(text.text, sizeof text.text, "%u ms", (unsigned)time_ms);
    else if (time_ms < 600000)
        snprintf(text.text, sizeof text.text, "%.1f s", (double)time_ms / 1e3);
    else if (time_ms < 36000000)
        snprintf(text.text, sizeof text.text, "%.1f min", (double)time_ms / 60e3);
    else
        snprintf(text.text, sizeof text.text, "%.1f h", (double)time_ms / 3600e3);
    return text;
}

size_t screen_width(void)
{
    struct winsize size;

    return ioctl(STDOUT_FILENO, TIOCGWINSZ, &size) == 0 ? ak_max(size.ws_col, SCREEN_WIDTH)
                                                        : SCREEN_WIDTH;
}

void screen_end_with_name(FILE *out, int used, const struct sites *sites, const struct site *site)
{
    size_t width = screen_width();

    cli_put_text(out, site_name_within(sites, site, width - ak_min((size_t)used, width)).text);
    putc('\n', out);
}
