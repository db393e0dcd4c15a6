/* Reads suppression files, and takes the leaks that they match out of a profile. */
#include "analyze/measure/suppress.h"

#include "analyze/measure/sonames.h"
#include "analyze/sites/frames.h"
#include "analyze/sites/patterns.h"
#include "base/error.h"
#include "cli/message.h"
#include "trace/text.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define RULE "leak:"

static void trim(const char **start, const char **end)
{
    const char *last;

    while (*start < *end && ak_text_space_at(*start, *end))
        *start += ak_text_space_at(*start, *end);
    last = *start;
    for (const char *at = *start; at < *end;) {
        size_t space = ak_text_space_at(at, *end);

        at += space ? space : 1;
        if (!space)
            last = at;
    }
    *end = last;
}

static bool take_line(struct cli_list *patterns, const char *line, const char *end,
                      struct ak_error *error)
{
    char pattern[AK_MAX_LINE];
    size_t length;

    trim(&line, &end);
    length = (size_t)(end - line);
    if (memchr(line, 0, length))
        return ak_fail(error, "a zero byte; the file must be text");
    if (!length || *line == '#')
        return true;
    if (length < strlen(RULE) || memcmp(line, RULE, strlen(RULE)) != 0)
        return ak_fail(error, "expected leak:PATTERN, or a comment that starts with #");
    if (length == strlen(RULE))
        return ak_fail(error, "leak: has no pattern; to suppress every leak, write leak:*");
    *(char *)mempcpy(pattern, line + strlen(RULE), length - strlen(RULE)) = 0;
    return patterns_add(patterns, pattern) || ak_fail(error, "the pattern was not kept");
}

/* On failure, `*number` is the line's. */
static bool take_lines(struct cli_list *patterns, struct ak_text_window *text, size_t *number,
                       struct ak_error *error)
{
    for (;; ++*number) {
        const char *end = ak_text_find_line_end(text, "a suppression file", error);

        if (!end)
            return false;
        if (text->next == text->end)
            return !ak_source_was_cut(text->source) ||
                   ak_fail(error, "its compressed data is cut off");
        if (!take_line(patterns, text->next, end, error))
            return false;
        ak_text_pass_line(text, end);
    }
}

bool suppress_read(struct cli_list *patterns, const char *path)
{
    int fd = open(path, O_RDONLY | O_CLOEXEC);
    struct ak_error error = {.message = "out of memory"};
    struct ak_text_window *text;
    struct ak_source *source;
    size_t number = 1;
    bool done = false;

    if (fd < 0) {
        cli_say("--suppress %s: %s", path, strerror(errno));
        return false;
    }
    text = calloc(1, sizeof *text);
    source = ak_source_open(fd, -1, &error);
    if (text && source) {
        ak_text_start(text, source);
        done = take_lines(patterns, text, &number, &error);
    }
    if (!done)
        cli_say("%s:%zu: %s", path, number, error.message);
    ak_source_close(source);
    free(text);
    close(fd);
    return done;
}

/* Whether the node's own frame matches, or any function that is inlined there. */
static bool frame_matches(const struct cli_list *patterns, const struct ak_stacks *stacks,
                          uint32_t node)
{
    struct frames frames = {stacks, node, 0};
    struct frame frame = {.is_inlined = true};

    while (frame.is_inlined && frames_next(&frames, &frame))
        if (patterns_match(patterns, frame.function) || patterns_match(patterns, frame.file))
            return true;
    return false;
}

struct verdict {
    bool is_known, matches;
};

static bool module_matches(const struct cli_list *patterns, const struct ak_module *module,
                           struct verdict *verdict)
{
    if (!verdict->is_known)
        *verdict = (struct verdict){true, module->path && sonames_match(patterns, module)};
    return verdict->matches;
}

/* For each node, whether any frame of its stack matches. NULL if memory ran out. */
static bool *match_stacks(const struct cli_list *patterns, const struct ak_stacks *stacks)
{
    struct verdict *verdicts = calloc(stacks->frame_count + 1UL, sizeof *verdicts);
    struct verdict *modules = calloc(stacks->module_count + 1UL, sizeof *modules);
    bool *matches = verdicts && modules ? calloc(stacks->node_count + 1UL, sizeof *matches) : NULL;

    for (size_t node = 1; matches && node <= stacks->node_count; node++) {
        struct verdict *verdict = &verdicts[stacks->nodes[node].frame];
        uint32_t module = stacks->frames[stacks->nodes[node].frame].module;

        if (!verdict->is_known)
            *verdict = (struct verdict){true, frame_matches(patterns, stacks, (uint32_t)node)};
        matches[node] = verdict->matches || matches[stacks->nodes[node].parent] ||
                        module_matches(patterns, &stacks->modules[module], &modules[module]);
    }
    free(modules);
    free(verdicts);
    return matches;
}

static void move_leak(uint64_t *of_site, uint64_t *leaked, uint64_t *suppressed)
{
    *leaked -= *of_site;
    *suppressed += *of_site;
    *of_site = 0;
}

bool suppress_apply(const struct cli_list *patterns, struct profile *profile, const char *path,
                    struct ak_error *error)
{
    struct site *sites = profile->sites.items;
    bool *matches;

    if (!patterns->count)
        return true;
    if (!profile->stacks) {
        cli_say("%s: warning: the trace has no stacks, so --suppress can match nothing", path);
        return true;
    }
    matches = match_stacks(patterns, profile->stacks);
    if (!matches)
        return ak_fail(error, "out of memory for the suppressions");
    for (size_t i = 0; i < profile->site_count; i++) {
        uint64_t *measures = sites[i].measures;

        if (matches[sites[i].key]) {
            move_leak(&measures[LEAKED_BYTES], &profile->leaked_bytes, &profile->suppressed_bytes);
            move_leak(&measures[LEAKED_BLOCKS], &profile->leaked_blocks,
                      &profile->suppressed_blocks);
        }
    }
    free(matches);
    return true;
}
