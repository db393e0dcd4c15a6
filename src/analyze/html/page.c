/* Collects the reports within the page's size limit, and writes the HTML file. */
#include "analyze/html/page.h"

#include "analyze/html/assets.h"
#include "analyze/html/report.h"
#include "base/atomic_file.h"
#include "base/system.h"
#include "base/units.h"
#include "cli/message.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

/* With the page's HTML, CSS and scripts added, the file stays under 5,000,000 bytes. */
enum { DATA_BYTES = 4800 * 1000 };

/* Frees `text`. False if memory ran out. */
static bool add_report(struct page *page, char *text)
{
    size_t length = text ? strlen(text) : 0;
    bool done = text && ak_array_reserve(&page->reports, page->length + length + 2, 1);

    if (done && page->length + length > DATA_BYTES)
        page->left_out++;
    else if (done)
        page->length += (size_t)snprintf((char *)page->reports.items + page->length, length + 2,
                                         "%s%s", page->length ? "," : "", text);
    free(text);
    return done;
}

void page_add(struct page *page, const struct cli_job *job, const struct analysis *analysis,
              struct map *map, size_t top)
{
    size_t room = DATA_BYTES / (job->traces.count * job->allocators.count) - 1;

    if (!add_report(page, report_text(analysis, map, top, room)))
        page->is_out_of_memory = true;
}

static bool is_a_trace(const struct cli_job *job, const char *path)
{
    struct stat target, trace;

    if (stat(path, &target) != 0 || !S_ISREG(target.st_mode))
        return false;
    for (size_t i = 0; i < job->traces.count; i++)
        if (stat(job->traces.items[i], &trace) == 0 && trace.st_dev == target.st_dev &&
            trace.st_ino == target.st_ino)
            return true;
    return false;
}

static bool write_page(const struct page *page, const struct cli_job *job, const char *path,
                       struct ak_error *error)
{
    char opening[64];
    const char *parts[] = {page_before_data, opening, page->reports.items, "]}", page_after_data};
    struct ak_atomic_file file;

    if (page->is_out_of_memory)
        return ak_fail(error, "out of memory for the page");
    if (is_a_trace(job, path))
        return ak_fail(error, "the page would replace this trace; give --html another name");
    if (!ak_atomic_file_open(&file, path, error))
        return false;
    snprintf(opening, sizeof opening, "{\"left_out\":%zu,\"reports\":[", page->left_out);
    for (size_t i = 0; i < sizeof parts / sizeof *parts; i++) {
        if (!ak_write_fully(file.fd, parts[i], strlen(parts[i]))) {
            ak_error_set(error, "cannot write the page: %s", strerror(errno));
            ak_atomic_file_discard(&file);
            return false;
        }
    }
    return ak_atomic_file_commit(&file, error);
}

bool page_finish(struct page *page, const struct cli_job *job, const char *path)
{
    struct ak_error error;
    bool done = !(page->length || page->is_out_of_memory) || write_page(page, job, path, &error);

    if (!done)
        cli_say_error(path, &error);
    else if (page->left_out)
        cli_say("%s: no room for %s report%s; make several pages, with fewer traces on each", path,
                ak_count_text(page->left_out).text, ak_plural(page->left_out));
    ak_array_release(&page->reports);
    return done;
}
