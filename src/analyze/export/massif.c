/* --export massif: the output of Valgrind's Massif, for ms_print and its viewers.
 *
 * Time is counted in ops, which stand in for instructions. The peak and each moment that was asked
 * for have a tree that leads from each call out to its callers. */
#include "analyze/export/escape.h"
#include "analyze/export/format.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

/* ms_print drops the rest of a line from a '#' on. The depth is the most that Massif allows. */
enum { COMMENT = '#', MOST_DEPTH = 200 };

/* A site, followed outwards one frame at a time. */
struct path {
    const struct site *site;
    struct frames rest;
    struct frame frame;
    bool has_frame;
};

/* The paths that agree as far as `depth`. */
struct branch {
    struct path *paths;
    size_t count;
    uint64_t bytes;
    int depth;
};

static int compare_paths(const void *first, const void *second)
{
    const struct path *a = first, *b = second;

    if (a->has_frame != b->has_frame)
        return a->has_frame - b->has_frame;
    if (!a->has_frame)
        return (a->site->key > b->site->key) - (a->site->key < b->site->key);
    return (a->frame.number > b->frame.number) - (a->frame.number < b->frame.number);
}

static int compare_branches(const void *first, const void *second)
{
    const struct branch *a = first, *b = second;

    return a->bytes != b->bytes ? (a->bytes > b->bytes) - (a->bytes < b->bytes)
                                : compare_paths(b->paths, a->paths);
}

/* Moves the paths on by a frame, and makes the children, the largest last. Returns how many. */
static size_t split(const struct branch *parent, enum measure measure, struct branch *children)
{
    struct path *end = parent->paths + parent->count;
    bool goes_on = parent->depth == 0;
    size_t count = 0;

    for (struct path *path = parent->paths; path < end; path++) {
        path->has_frame = path->rest.stacks && frames_next_or_cut(&path->rest, &path->frame);
        goes_on |= path->has_frame;
    }
    if (!goes_on || parent->depth == MOST_DEPTH)
        return 0;
    qsort(parent->paths, parent->count, sizeof *end, compare_paths);
    for (struct path *path = parent->paths; path < end; path++) {
        if (!count || compare_paths(path - 1, path) != 0)
            children[count++] = (struct branch){path, 0, 0, parent->depth + 1};
        children[count - 1].count++;
        add_bytes(&children[count - 1].bytes, path->site->measures[measure]);
    }
    qsort(children, count, sizeof *children, compare_branches);
    return count;
}

/* `path` is one of the branch's, as it was before the split. */
static void put_label(FILE *out, const struct sites *sites, const struct path *path, int depth)
{
    if (depth == 0) {
        fputs("(heap allocation functions) malloc/new/new[], --alloc-fns, etc.", out);
    } else if (path->has_frame) {
        fprintf(out, "0x%" PRIX64 ": ", path->frame.offset);
        put_escaped(out, frame_name(&path->frame, SIZE_MAX).text, COMMENT);
    } else {
        fprintf(out, "0x0: %s",
                depth == 1 ? site_name(sites, path->site, SIZE_MAX).text : "(no further callers)");
    }
}

/* Branches in `waiting` share no path, so that array needs no more entries than there are paths. */
static bool put_tree(FILE *out, const struct sites *sites, enum measure measure, uint64_t bytes)
{
    struct path *paths = calloc(sites->count + 1, sizeof *paths);
    struct branch *waiting = calloc(sites->count + 1, sizeof *waiting);
    bool done = paths && waiting;
    size_t path_count = 0, count = 0;

    for (const struct site *site = sites->items; done && site < sites->items + sites->count; site++)
        if (site->measures[measure])
            paths[path_count++] =
                (struct path){.site = site, .rest = {sites->stacks, (uint32_t)site->key, 0}};
    if (done)
        waiting[count++] = (struct branch){paths, path_count, bytes, 0};
    while (count) {
        struct branch branch = waiting[--count];
        struct path path = *branch.paths;
        size_t children = split(&branch, measure, waiting + count);

        fprintf(out, "%*sn%zu: %" PRIu64 " ", branch.depth, "", children, branch.bytes);
        put_label(out, sites, &path, branch.depth);
        putc('\n', out);
        count += children;
    }
    free(paths);
    free(waiting);
    return done;
}

static void put_head(FILE *out, const struct analysis *analysis)
{
    const struct ak_recording_info *info = analysis->profile->info;
    const struct ak_warnings *warnings = &analysis->outcome.survey->warnings;
    size_t bytes = info->has_start ? info->start.command_bytes : 0;

    fputs("desc: allocstat -a ", out);
    put_escaped(out, analysis->outcome.spec, COMMENT);
    fputs("; time is in ops", out);
    for (size_t i = 0; i < warnings->stored_count; i++) {
        fputs("; warning: ", out);
        put_escaped(out, warnings->stored[i].text, COMMENT);
    }
    fputs("\ncmd:", out);
    for (size_t at = 0; at < bytes; at += strlen(info->start.command + at) + 1) {
        putc(' ', out);
        put_escaped(out, info->start.command + at, COMMENT);
    }
    if (!bytes) {
        putc(' ', out);
        put_escaped(out, analysis->outcome.path, COMMENT);
    }
    fputs("\ntime_unit: i\n", out);
}

/* One of Massif's snapshots. */
struct snapshot {
    uint64_t op;
    const struct ledger *ledger;
    enum measure measure; /* of its tree; ALL_MEASURES if it has none */
};

/* By op, and then those with a tree first. */
static int compare_snapshots(const void *first, const void *second)
{
    const struct snapshot *a = first, *b = second;

    return a->op != b->op ? (a->op > b->op) - (a->op < b->op) : (int)a->measure - (int)b->measure;
}

/* The start, the timeline and the moments that were asked for. Returns how many. */
static size_t list_snapshots(const struct analysis *analysis, struct snapshot *snapshots)
{
    static const struct point start;
    const struct profile *profile = analysis->profile;
    size_t count = 0;

    for (size_t i = profile->input->kept_blocks > 0; i <= analysis->timeline.count; i++) {
        const struct point *point = i ? &analysis->timeline.points[i - 1] : &start;
        bool is_peak = point->op == profile->input->survey.peak_op;

        snapshots[count++] =
            (struct snapshot){point->op, &point->ledger, is_peak ? PEAK_BYTES : ALL_MEASURES};
    }
    for (enum mark mark = 0; mark < MARKS; mark++)
        for (size_t i = 0; i < profile->levels.stop_count; i++)
            if ((mark == MARK_AT ? profile->has_at : profile->has_range) &&
                profile->levels.stops[i].op == profile->marks[mark].op)
                snapshots[count++] = (struct snapshot){profile->marks[mark].op,
                                                       &analysis->at_stops[i], mark_measure(mark)};
    qsort(snapshots, count, sizeof *snapshots, compare_snapshots);
    return count;
}

bool export_massif(FILE *out, const struct export_source *source, struct ak_error *error)
{
    const struct analysis *analysis = source->analysis;
    struct snapshot snapshots[TIMELINE_SPANS + 2 + MARKS];
    size_t count = list_snapshots(analysis, snapshots), number = 0;

    put_head(out, analysis);
    for (const struct snapshot *at = snapshots; at < snapshots + count; at++) {
        uint64_t payload = at->ledger->payload;
        uint64_t held = analysis->counts_heap ? at->ledger->heap : at->ledger->pages;
        bool has_tree = at->measure != ALL_MEASURES;

        if (at > snapshots && at->op == at[-1].op)
            continue;
        fprintf(out,
                "#-----------\nsnapshot=%zu\n#-----------\ntime=%" PRIu64 "\nmem_heap_B=%" PRIu64
                "\nmem_heap_extra_B=%" PRIu64 "\nmem_stacks_B=0\nheap_tree=%s\n",
                number++, at->op, payload, ak_max(held, payload) - payload,
                at->measure == PEAK_BYTES ? "peak"
                : has_tree                ? "detailed"
                                          : "empty");
        if (has_tree && !put_tree(out, &analysis->sites, at->measure, payload))
            return ak_fail(error, "out of memory");
    }
    return true;
}
