/* Encodes and decodes the key-value records of the start and end blocks. */
#include "context/keys.h"

enum { KEY_COMMAND = 1, KEY_EXECUTABLE = 3, KEY_ALLOCATOR = 5, KEY_SETTINGS = 7 };

/* Where the numbers of the keys 0, 2, 4 and so on are kept. New ones go at the end. */
static const size_t start_numbers[] = {
    offsetof(struct ak_start_info, pid),
    offsetof(struct ak_start_info, parent_pid),
    offsetof(struct ak_start_info, time_ns),
    offsetof(struct ak_start_info, page_size),
    offsetof(struct ak_start_info, stack_depth),
    offsetof(struct ak_start_info, has_true_offsets),
    offsetof(struct ak_start_info, has_preloaded_libc),
    offsetof(struct ak_start_info, was_attached),
    offsetof(struct ak_start_info, kept_blocks),
    offsetof(struct ak_start_info, dropped_ops),
    offsetof(struct ak_start_info, kept_from_ms),
    offsetof(struct ak_start_info, was_forked),
};

static const size_t end_numbers[] = {
    offsetof(struct ak_end_info, ending),
    offsetof(struct ak_end_info, status),
    offsetof(struct ak_end_info, duration_ns),
    offsetof(struct ak_end_info, peak_rss_bytes),
    offsetof(struct ak_end_info, recorder_rss_bytes),
    offsetof(struct ak_end_info, inherited_frees),
    offsetof(struct ak_end_info, unknown_frees),
    offsetof(struct ak_end_info, missed_frees),
    offsetof(struct ak_end_info, failed_calls),
    offsetof(struct ak_end_info, lost_events),
    offsetof(struct ak_end_info, snapshot_lack),
};

static void put_numbers(struct ak_pending_block *pending, const void *info, const size_t *places,
                        size_t count)
{
    for (size_t i = 0; i < count; i++, pending->count++) {
        uint64_t value;

        memcpy(&value, (const char *)info + places[i], sizeof value);
        ak_column_number(pending->columns, 2 * i);
        ak_column_number(pending->columns, value);
    }
}

static void put_text(struct ak_pending_block *pending, uint64_t key, const char *text,
                     size_t length)
{
    ak_column_number(pending->columns, key);
    ak_column_text(pending->columns, text, length);
    pending->count++;
}

void ak_start_encode(struct ak_pending_block *pending, const struct ak_start_info *info)
{
    put_numbers(pending, info, start_numbers, AK_COUNT(start_numbers));
    if (info->command)
        put_text(pending, KEY_COMMAND, info->command, ak_min(info->command_bytes, AK_MAX_COMMAND));
    if (info->executable)
        put_text(pending, KEY_EXECUTABLE, info->executable, strnlen(info->executable, AK_MAX_TEXT));
    if (info->allocator)
        put_text(pending, KEY_ALLOCATOR, info->allocator, strnlen(info->allocator, AK_MAX_TEXT));
    if (info->settings)
        put_text(pending, KEY_SETTINGS, info->settings, ak_min(info->settings_bytes, AK_MAX_TEXT));
}

void ak_end_encode(struct ak_pending_block *pending, const struct ak_end_info *info)
{
    put_numbers(pending, info, end_numbers, AK_COUNT(end_numbers));
}

static void take_number(struct ak_cursor *column, uint64_t key, void *info, const size_t *places,
                        size_t count)
{
    uint64_t value = ak_take_number(column);

    if (key / 2 < count)
        memcpy((char *)info + places[key / 2], &value, sizeof value);
}

/* Returns the end of the copy. Its closing zero takes the room that the key had. */
static char *take_start_text(struct ak_cursor *column, uint64_t key, struct ak_start_info *info,
                             char *copy)
{
    struct ak_cursor text = ak_take_text(column, AK_MAX_CONTENT);
    size_t list_bytes;

    memcpy(copy, text.at, text.left);
    copy[text.left] = '\0';
    /* The last entry has no zero of its own if a list was too long to keep. */
    list_bytes = text.left + (text.left && copy[text.left - 1]);
    if (key == KEY_COMMAND) {
        info->command = copy;
        info->command_bytes = list_bytes;
    } else if (key == KEY_SETTINGS) {
        info->settings = copy;
        info->settings_bytes = list_bytes;
    } else if (key == KEY_EXECUTABLE) {
        info->executable = copy;
    } else if (key == KEY_ALLOCATOR) {
        info->allocator = copy;
    }
    return copy + text.left + 1;
}

void ak_start_decode(struct ak_cursor *column, uint32_t count, struct ak_start_info *info,
                     char *texts)
{
    for (uint32_t i = 0; i < count && !column->failed; i++) {
        uint64_t key = ak_take_number(column);

        if (key % 2)
            texts = take_start_text(column, key, info, texts);
        else
            take_number(column, key, info, start_numbers, AK_COUNT(start_numbers));
    }
}

void ak_end_decode(struct ak_cursor *column, uint32_t count, struct ak_end_info *info)
{
    for (uint32_t i = 0; i < count && !column->failed; i++) {
        uint64_t key = ak_take_number(column);

        if (key % 2)
            ak_take_text(column, AK_MAX_CONTENT);
        else
            take_number(column, key, info, end_numbers, AK_COUNT(end_numbers));
    }
    if (info->ending >= AK_ENDINGS)
        info->ending = AK_ENDED_UNKNOWN;
}
