/* --html: one page for all the traces and allocators of a command. They share its size evenly. */
#ifndef ANALYZE_HTML_PAGE_H
#define ANALYZE_HTML_PAGE_H

#include "analyze/html/map.h"

/* JSON texts, with commas between. */
struct page_list {
    struct ak_array text;
    size_t length;
};

/* A zeroed struct is an empty page. */
struct page {
    struct page_list processes, reports;
    const char *trace;    /* the path of the latest report's trace, as the job has it */
    size_t process_bytes; /* of that trace's process, which is stored once */
    bool lacks_process;   /* whether that found no room */
    size_t left_out;      /* reports that found no room */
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
