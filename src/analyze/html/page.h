/* --html: one page for all the traces and allocators of a command. They share its size evenly. */
#ifndef ANALYZE_HTML_PAGE_H
#define ANALYZE_HTML_PAGE_H

#include "analyze/analyzer.h"

/* All zeros is an empty page. Without --html, these add nothing to what a study does. */
struct page {
    struct ak_array sheets; /* their JSON, with commas between */
    size_t length;
    size_t left_out; /* reports that found no room */
    bool is_spoiled;
};

/* As study_analyze, and the page gets the report. */
struct analysis *page_analyze(struct page *page, struct study *study,
                              const struct ak_allocator *allocator);

/* Writes the file, unless there is no report, and releases the page. Says what is wrong if it
 * returns false, and an earlier file is then as it was. */
bool page_finish(struct page *page, const struct cli_job *job, const char *path);

#endif
