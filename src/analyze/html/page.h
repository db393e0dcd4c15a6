/* --html: one page for all the traces and allocators of a command. They share its size evenly. */
#ifndef ANALYZE_HTML_PAGE_H
#define ANALYZE_HTML_PAGE_H

#include "analyze/html/map.h"

/* A zeroed struct is an empty page. */
struct page {
    struct ak_array reports; /* as JSON text, with commas between */
    size_t length;
    size_t left_out; /* reports that found no room */
    bool is_out_of_memory;
};

/* Adds the report of a finished analysis, whose run `map` observed. `top` is the value of --top, or
 * 0 for the default. If memory runs out, page_finish reports it. */
void page_add(struct page *page, const struct cli_job *job, const struct analysis *analysis,
              struct map *map, size_t top);

/* Writes the file, unless there is no report, and releases the page. On failure it prints a message
 * and returns false, and any earlier file is left as it was. */
bool page_finish(struct page *page, const struct cli_job *job, const char *path);

#endif
