/* Decides when a generation begins and when it takes over, and renames its files. */
#include "record/collect/keep/keeper.h"

#include "base/units.h"
#include "cli/message.h"
#include "trace/writer.h"

#include <stdlib.h>

#define DAY_MS (UINT64_C(24) * 60 * 60 * 1000)

/* However small a generation is, it must give way before its times end, at 49 days. */
#define AGING_MS (24 * DAY_MS)
#define SPENT_MS (48 * DAY_MS)

/* The files are flushed and measured after one record for each so many bytes of the size. */
enum { BYTES_FOR_A_RECORD = 1024 };

static bool has_newer(const struct keeper *keeper)
{
    return keeper->newer.file.pair != NULL;
}

static bool has_stopped(const struct keeper *keeper)
{
    return keeper->older.file.pair->trace_failed;
}

static void drop_newer(struct keeper *keeper)
{
    if (!has_newer(keeper))
        return;
    trace_remove_next(keeper->older.file.pair->name.text);
    pair_close(&keeper->waiting, NULL);
    keeper->newer.file.pair = NULL;
}

/* Without a next generation the files would grow for ever. */
static void stop(struct keeper *keeper, const char *cause)
{
    pair_fail(keeper->older.file.pair, cause);
    drop_newer(keeper);
}

static void stop_on_failure(struct keeper *keeper)
{
    if (keeper->present.catalog.is_short)
        stop(keeper, "out of memory for its stacks");
    else if (pair_has_failed(keeper->older.file.pair) ||
             (has_newer(keeper) && pair_has_failed(&keeper->waiting)))
        stop(keeper, "--keep cannot go on");
}

struct keeper *keeper_open(struct pair *pair, uint64_t size, const struct ak_start_info *info,
                           struct symbolizer *symbolizer)
{
    struct keeper *keeper = calloc(1, sizeof *keeper);

    if (!keeper) {
        pair_fail(pair, "out of memory");
        return NULL;
    }
    keeper->size = size;
    keeper->info = info;
    keeper->older.file.pair = pair;
    catalog_init(&keeper->present.catalog, symbolizer);
    stop_on_failure(keeper);
    if (!has_stopped(keeper))
        return keeper;
    keeper_close(keeper);
    return NULL;
}

void keeper_write(struct keeper *keeper, const struct ak_op *ops,
                  const struct ak_op_context *contexts, size_t count)
{
    struct present *present = &keeper->present;

    if (has_stopped(keeper))
        return;
    if (!live_apply(&present->live, ops, contexts, count)) {
        stop(keeper, "out of memory for its live blocks");
        return;
    }
    present->ops += count;
    generation_write(&keeper->older, present, ops, contexts, count);
    if (has_newer(keeper))
        generation_write(&keeper->newer, present, ops, contexts, count);
}

void keeper_add_moment(struct keeper *keeper, const struct moment *moment)
{
    struct present *present = &keeper->present;
    const struct ak_event *event = &moment->event;

    if (has_stopped(keeper))
        return;
    if (!lasting_apply(&present->lasting, moment)) {
        stop(keeper, "out of memory for its mappings");
        return;
    }
    if (event->kind == AK_EVENT_THREAD_END && event->thread < AK_FIRST_ALIAS)
        catalog_thread(&present->catalog, event->thread)->has_ended = true;
    generation_add_moment(&keeper->older, present, moment);
    if (has_newer(keeper))
        generation_add_moment(&keeper->newer, present, moment);
}

/* Says so at first, and again each time that the files have doubled. */
static void warn_if_too_large(struct keeper *keeper)
{
    uint64_t bytes = keeper->older_bytes + keeper->newer_bytes;

    if (bytes <= keeper->size || bytes - keeper->size < keeper->size / 10 ||
        bytes / 2 < keeper->warned_bytes)
        return;
    cli_say("%s: its %s live block%s, with stacks and mappings, need more than --keep %s; all are "
            "kept, and the files have grown to %s",
            keeper->older.file.pair->name.text, ak_count_text(keeper->present.live.count).text,
            ak_plural(keeper->present.live.count), ak_bytes_text(keeper->size).text,
            ak_bytes_text(bytes).text);
    keeper->warned_bytes = bytes;
}

static uint64_t flush(struct pair *pair)
{
    pair_take_symbols(pair);
    pair_flush(pair);
    return pair_bytes(pair);
}

void keeper_flush(struct keeper *keeper)
{
    keeper->older_bytes = flush(keeper->older.file.pair);
    keeper->newer_bytes = has_newer(keeper) ? flush(&keeper->waiting) : 0;
    keeper->flushed_records = generation_records(&keeper->older);
    stop_on_failure(keeper);
    if (!has_stopped(keeper))
        warn_if_too_large(keeper);
}

/* The size, less what may be written between two measurements and during a disposal. */
static uint64_t room(const struct keeper *keeper)
{
    return keeper->size - keeper->size / 12;
}

static uint64_t older_age_ms(const struct keeper *keeper)
{
    return keeper->present.time_ms - keeper->older.from_ms;
}

/* A stack node takes some 2 bytes in a file and 80 in memory. So a generation also gives way after
 * it has twice gained this many of the catalog's records, which holds that memory near the size,
 * and its tables within the format's 2^26. */
static uint64_t record_allowance(const struct keeper *keeper)
{
    enum { LEAST = 1 << 18, MOST = 1 << 24, BYTES_FOR_EACH = 256 };
    uint64_t opening = keeper->present.live.count + keeper->opening_extras;

    return ak_min(ak_max(ak_max(keeper->size / BYTES_FOR_EACH, opening / 2), LEAST), MOST);
}

/* An opening that repeats most of the older files would only double them. */
static bool is_newer_due(const struct keeper *keeper)
{
    uint64_t opening = keeper->present.live.count + keeper->opening_extras;

    return older_age_ms(keeper) >= AGING_MS ||
           keeper->older.file.records >= keeper->opening_extras + record_allowance(keeper) ||
           (keeper->older_bytes >= room(keeper) / 3 &&
            generation_records(&keeper->older) >= opening + opening / 2);
}

/* Where the live blocks leave no room, the files go over the size. Otherwise nearly all the time
 * would go into openings, and the trace would hold little else. */
static bool is_change_due(const struct keeper *keeper)
{
    uint64_t least = ak_max(keeper->opening_bytes / 4, room(keeper) / 16);

    return older_age_ms(keeper) >= SPENT_MS ||
           keeper->older.file.records >= keeper->older_records + record_allowance(keeper) ||
           (keeper->older_bytes + keeper->newer_bytes >= room(keeper) &&
            keeper->newer_bytes >= keeper->opening_bytes + least);
}

static void begin_newer(struct keeper *keeper)
{
    const char *path = keeper->older.file.pair->name.text;
    struct file_name name = next_name(path);
    struct generation *newer = &keeper->newer;
    struct ak_start_info info = generation_plan(newer, &keeper->present, keeper->info);

    trace_remove_next(path);
    pair_open(&keeper->waiting, name.text, file_create(name.text), ak_path_is_compressed(path));
    pair_open_context(&keeper->waiting, &info, keeper->present.catalog.symbolizer,
                      keeper->older.file.pair->early);
    newer->file = (struct catalog_file){.pair = &keeper->waiting, .side = !keeper->older.file.side};
    if (!pair_has_failed(&keeper->waiting) &&
        !generation_open(newer, &keeper->older, &keeper->present))
        stop(keeper, "out of memory for its live blocks");
    keeper_flush(keeper);
    keeper->older_records = keeper->older.file.records;
    keeper->opening_bytes = keeper->newer_bytes;
    keeper->opening_extras = generation_records(newer) - newer->kept_blocks;
}

static void change_over(struct keeper *keeper)
{
    struct pair *pair = keeper->older.file.pair;

    keeper_flush(keeper);
    if (has_stopped(keeper))
        return;
    if (!trace_rename(keeper->waiting.name.text, pair->name.text)) {
        stop(keeper, "--keep cannot go on");
        return;
    }
    disposal_start(&keeper->disposal, pair);
    keeper->taken_over_bytes = keeper->newer_bytes;
    keeper->waiting.name = pair->name;
    *pair = keeper->waiting;
    catalog_clear_side(&keeper->present.catalog, keeper->older.file.side);
    keeper->older = keeper->newer;
    keeper->older.file.pair = pair;
    keeper->newer.file.pair = NULL;
    keeper_flush(keeper);
}

/* The replaced files take disk until then, so the wait for them is put off only so far. */
static bool has_disposed(struct keeper *keeper)
{
    return disposal_finish(&keeper->disposal,
                           keeper->older_bytes > keeper->taken_over_bytes + keeper->size / 32);
}

unsigned keeper_tend(struct keeper *keeper, uint64_t time_ms)
{
    unsigned done = 0;

    keeper->present.time_ms = ak_max(keeper->present.time_ms, time_ms);
    if (generation_records(&keeper->older) - keeper->flushed_records >=
        keeper->size / BYTES_FOR_A_RECORD)
        keeper_flush(keeper);
    if (has_newer(keeper) && is_change_due(keeper)) {
        change_over(keeper);
        done |= KEEPER_CHANGED_OVER;
    }
    if (has_disposed(keeper) && !has_stopped(keeper) && !has_newer(keeper) &&
        is_newer_due(keeper)) {
        begin_newer(keeper);
        done |= KEEPER_BEGAN;
    }
    return done;
}

void keeper_close(struct keeper *keeper)
{
    drop_newer(keeper);
    disposal_finish(&keeper->disposal, true);
    catalog_release(&keeper->present.catalog);
    live_release(&keeper->present.live);
    lasting_release(&keeper->present.lasting);
    free(keeper);
}
