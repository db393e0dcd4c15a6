/* Collects the reports within the page's size limit, and writes the HTML file. */
#include "analyze/html/page.h"

#include "analyze/html/assets.h"
#include "analyze/html/process.h"
#include "analyze/html/report.h"
#include "analyze/process/account.h"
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

enum { USUAL_TOP = 64, MOST_TOP = 1000 };

/* Frees `text`. Returns the bytes that it took, which are 0 if it found no room. */
static size_t add_text(struct page *page, struct page_list *list, char *text)
{
    size_t length = text ? strlen(text) + 1 : 0, before = list->length;

    if (!text || !ak_array_reserve(&list->text, before + length + 1, 1))
        page->is_out_of_memory = true;
    else if (page->processes.length + page->reports.length + length <= DATA_BYTES)
        list->length += (size_t)snprintf((char *)list->text.items + before, length + 1, "%s%s",
                                         before ? "," : "", text);
    free(text);
    return list->length - before;
}

static void start_trace(struct page *page, const struct analysis *analysis, size_t top, size_t room)
{
    bool has_account = !analysis->account->absence;

    page->trace = analysis->outcome.path;
    page->process_bytes =
        has_account ? add_text(page, &page->processes, process_text(analysis, top, room)) : 0;
    page->lacks_process = has_account && !page->process_bytes;
}

void page_add(struct page *page, const struct cli_job *job, const struct analysis *analysis,
              struct map *map, size_t top)
{
    size_t share = DATA_BYTES / job->traces.count, room;

    top = top ? ak_min(top, MOST_TOP) : USUAL_TOP;
    if (page->trace != analysis->outcome.path)
        start_trace(page, analysis, top, share / 2);
    room = (share - ak_min(share, page->process_bytes)) / job->allocators.count;
    /* A replay is never shown without its process, for which it could be taken. */
    if (page->lacks_process ||
        !add_text(page, &page->reports, report_text(analysis, map, top, ak_max(room, 1) - 1)))
        page->left_out++;
}

static const char *list_text(const struct page_list *list)
{
    return list->length ? list->text.items : "";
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
    const char *parts[] = {page_before_data,
                           opening,
                           list_text(&page->processes),
                           "],\"reports\":[",
                           list_text(&page->reports),
                           "]}",
                           page_after_data};
    struct ak_atomic_file file;

    if (page->is_out_of_memory)
        return ak_fail(error, "out of memory for the page");
    if (is_a_trace(job, path))
        return ak_fail(error, "the page would replace this trace; give --html another name");
    if (!ak_atomic_file_open(&file, path, error))
        return false;
    snprintf(opening, sizeof opening, "{\"left_out\":%zu,\"processes\":[", page->left_out);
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
    bool done =
        !(page->reports.length || page->is_out_of_memory) || write_page(page, job, path, &error);

    if (!done)
        cli_say_error(path, &error);
    else if (page->left_out)
        cli_say("%s: no room for %s report%s; make several pages, with fewer traces on each", path,
                ak_count_text(page->left_out).text, ak_plural(page->left_out));
    ak_array_release(&page->processes.text);
    ak_array_release(&page->reports.text);
    return done;
}
