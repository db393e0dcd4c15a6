/* Loads a context file's start, thread, end and warning blocks. */
#include "context/info.h"

#include "context/keys.h"

#include <stdlib.h>

static bool no_memory(struct ak_error *error)
{
    return ak_fail(error, "out of memory for the facts in its context file");
}

static bool take_start(struct ak_info_store *store, struct ak_scan *scan, struct ak_error *error)
{
    if (store->info.has_start)
        return ak_scan_reject(scan, error);
    if (!ak_array_reserve(&store->texts, scan->header.content_bytes + 1, 1))
        return no_memory(error);
    ak_start_decode(scan->columns, scan->header.count, &store->info.start, store->texts.items);
    store->info.has_start = true;
    return true;
}

static bool take_threads(struct ak_info_store *store, struct ak_scan *scan, struct ak_error *error)
{
    uint32_t total = store->info.thread_count + scan->header.count;
    uint64_t *tids;

    if (total > AK_MAX_RECORDS)
        return ak_scan_reject(scan, error);
    if (!ak_array_reserve(&store->tids, total + 1, sizeof *tids))
        return no_memory(error);
    tids = store->tids.items;
    while (store->info.thread_count < total)
        tids[++store->info.thread_count] = ak_take_number(scan->columns);
    return true;
}

static void drop_warnings(struct ak_recording_info *info)
{
    for (size_t i = 0; i < info->warning_count; i++) {
        free(info->warnings[i].kind);
        free(info->warnings[i].text);
    }
    info->warning_count = 0;
}

/* The warnings that follow the end replace those before it. */
static bool take_end(struct ak_info_store *store, struct ak_scan *scan, struct ak_error *error)
{
    (void)error;
    drop_warnings(&store->info);
    ak_end_decode(scan->columns, scan->header.count, &store->info.end);
    store->info.has_end = true;
    return true;
}

static char *copy_text(struct ak_cursor *column)
{
    struct ak_cursor text = ak_take_text(column, AK_MAX_TEXT);

    return strndup(text.left ? (const char *)text.at : "", text.left);
}

static bool take_warnings(struct ak_info_store *store, struct ak_scan *scan, struct ak_error *error)
{
    struct ak_recording_info *info = &store->info;
    size_t total = ak_min(info->warning_count + scan->header.count, AK_MAX_STORED_WARNINGS);

    while (info->warning_count < total) {
        struct ak_stored_warning *warning = &info->warnings[info->warning_count++];

        warning->kind = copy_text(&scan->columns[AK_WARNING_KIND]);
        warning->text = copy_text(&scan->columns[AK_WARNING_TEXT]);
        if (!warning->kind || !warning->text)
            return no_memory(error);
    }
    return true;
}

static bool take_block(struct ak_info_store *store, struct ak_scan *scan, struct ak_error *error)
{
    static bool (*const takers[AK_BLOCK_TYPES])(struct ak_info_store *, struct ak_scan *,
                                                struct ak_error *) = {
        [AK_BLOCK_START] = take_start,
        [AK_BLOCK_THREADS] = take_threads,
        [AK_BLOCK_END] = take_end,
        [AK_BLOCK_WARNINGS] = take_warnings,
    };
    uint32_t type = scan->header.type;

    if (type >= AK_BLOCK_TYPES || !takers[type])
        return true;
    return ak_scan_unpack(scan, error) && takers[type](store, scan, error) &&
           ak_scan_is_sound(scan, error);
}

bool ak_info_load(struct ak_info_store *store, struct ak_extent extent, struct ak_error *error)
{
    struct ak_scan scan = ak_scan_start(extent);
    bool done = ak_array_reserve(&store->tids, 1, sizeof(uint64_t)) || no_memory(error);

    while (done && ak_scan_has_more(&scan))
        done = ak_scan_step(&scan, error) && take_block(store, &scan, error);
    ak_scan_release(&scan);
    store->info.tids = store->tids.items;
    if (!done)
        ak_info_release(store);
    return done;
}

void ak_info_release(struct ak_info_store *store)
{
    drop_warnings(&store->info);
    ak_array_release(&store->texts);
    ak_array_release(&store->tids);
    *store = (struct ak_info_store){0};
}
