/* Reads suppression files, and takes the leaks that they match out of a profile. */
#include "analyze/measure/suppress.h"

#include "analyze/sites/frames.h"
#include "analyze/sites/patterns.h"
#include "base/error.h"
#include "cli/message.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#define BLANKS " \t\r"
#define BYTE_ORDER_MARK "\xef\xbb\xbf"
#define RULE "leak:"

enum { LONGEST_LINE = 32768 };

/* read_line and take_line return NULL, or a message that says what is wrong. */
static const char *read_line(FILE *file, char line[LONGEST_LINE + 1])
{
    size_t length = 0;

    for (int byte; (byte = getc(file)) != EOF && byte != '\n';) {
        if (!byte)
            return "a zero byte; the file must be text, and not UTF-16";
        if (length == LONGEST_LINE)
            return "the line is longer than 32 KiB";
        line[length++] = (char)byte;
    }
    while (length && strchr(BLANKS, line[length - 1]))
        length--;
    line[length] = '\0';
    return ferror(file) ? strerror(errno) : NULL;
}

static const char *take_line(struct cli_list *patterns, const char *line)
{
    if (strncmp(line, BYTE_ORDER_MARK, strlen(BYTE_ORDER_MARK)) == 0)
        line += strlen(BYTE_ORDER_MARK);
    line += strspn(line, BLANKS);
    if (!*line || *line == '#')
        return NULL;
    if (strncmp(line, RULE, strlen(RULE)) != 0)
        return "expected leak:PATTERN, or a comment that starts with #";
    if (!line[strlen(RULE)])
        return "leak: has no pattern; to suppress every leak, write leak:*";
    return patterns_add(patterns, line + strlen(RULE)) ? NULL : "the pattern was not kept";
}

bool suppress_read(struct cli_list *patterns, const char *path)
{
    FILE *file = fopen(path, "re");
    const char *problem = NULL;
    char line[LONGEST_LINE + 1] = "";
    size_t number = 0;

    if (!file) {
        cli_say("--suppress %s: %s", path, strerror(errno));
        return false;
    }
    while (!problem && !feof(file)) {
        number++;
        problem = read_line(file, line);
        if (!problem)
            problem = take_line(patterns, line);
    }
    if (problem)
        cli_say("%s:%zu: %s", path, number, problem);
    fclose(file);
    return !problem;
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
    return patterns_match(patterns, frame.module);
}

/* For each node, whether any frame of its stack matches. NULL if memory ran out. */
static bool *match_stacks(const struct cli_list *patterns, const struct ak_stacks *stacks)
{
    struct verdict {
        bool is_known, matches;
    } *verdicts = calloc(stacks->frame_count + 1UL, sizeof *verdicts);
    bool *matches = verdicts ? calloc(stacks->node_count + 1UL, sizeof *matches) : NULL;

    for (size_t node = 1; matches && node <= stacks->node_count; node++) {
        struct verdict *verdict = &verdicts[stacks->nodes[node].frame];

        if (!verdict->is_known)
            *verdict = (struct verdict){true, frame_matches(patterns, stacks, (uint32_t)node)};
        matches[node] = verdict->matches || matches[stacks->nodes[node].parent];
    }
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
