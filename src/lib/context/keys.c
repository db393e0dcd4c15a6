#include "context/keys.h"

enum { KEY_COMMAND = 1, KEY_EXECUTABLE = 3, KEY_ALLOCATOR = 5 };

/* Where the numbers of the keys 0, 2, 4 and so on are kept. New ones go at the end. */
static const size_t start_numbers[] = {
    offsetof(struct ak_start_facts, pid),         offsetof(struct ak_start_facts, parent_pid),
    offsetof(struct ak_start_facts, time_ns),     offsetof(struct ak_start_facts, page_size),
    offsetof(struct ak_start_facts, stack_depth),
};

static const size_t end_numbers[] = {
    offsetof(struct ak_end_facts, ending),
    offsetof(struct ak_end_facts, status),
    offsetof(struct ak_end_facts, duration_ns),
    offsetof(struct ak_end_facts, peak_rss_bytes),
    offsetof(struct ak_end_facts, recorder_rss_bytes),
    offsetof(struct ak_end_facts, inherited_frees),
    offsetof(struct ak_end_facts, unknown_frees),
    offsetof(struct ak_end_facts, missed_frees),
    offsetof(struct ak_end_facts, failed_calls),
    offsetof(struct ak_end_facts, lost_events),
};

static void put_numbers(struct ak_draft *draft, const void *facts, const size_t *places,
                        size_t count)
{
    for (size_t i = 0; i < count; i++, draft->count++) {
        uint64_t value;

        memcpy(&value, (const char *)facts + places[i], sizeof value);
        ak_column_number(draft->columns, 2 * i);
        ak_column_number(draft->columns, value);
    }
}

static void put_text(struct ak_draft *draft, uint64_t key, const char *text, size_t length)
{
    ak_column_number(draft->columns, key);
    ak_column_text(draft->columns, text, length);
    draft->count++;
}

void ak_start_encode(struct ak_draft *draft, const struct ak_start_facts *facts)
{
    put_numbers(draft, facts, start_numbers, AK_COUNT(start_numbers));
    if (facts->command)
        put_text(draft, KEY_COMMAND, facts->command, ak_min(facts->command_bytes, AK_MAX_COMMAND));
    if (facts->executable)
        put_text(draft, KEY_EXECUTABLE, facts->executable, strnlen(facts->executable, AK_MAX_TEXT));
    if (facts->allocator)
        put_text(draft, KEY_ALLOCATOR, facts->allocator, strnlen(facts->allocator, AK_MAX_TEXT));
}

void ak_end_encode(struct ak_draft *draft, const struct ak_end_facts *facts)
{
    put_numbers(draft, facts, end_numbers, AK_COUNT(end_numbers));
}

static void take_number(struct ak_cursor *column, uint64_t key, void *facts, const size_t *places,
                        size_t count)
{
    uint64_t value = ak_take_number(column);

    if (key / 2 < count)
        memcpy((char *)facts + places[key / 2], &value, sizeof value);
}

/* Returns the end of the copy. Its closing zero takes the room that the key had. */
static char *take_start_text(struct ak_cursor *column, uint64_t key, struct ak_start_facts *facts,
                             char *copy)
{
    struct ak_cursor text = ak_take_text(column, AK_MAX_CONTENT);

    memcpy(copy, text.at, text.left);
    copy[text.left] = '\0';
    if (key == KEY_COMMAND) {
        facts->command = copy;
        /* The last argument has no zero of its own if the command was too long to keep. */
        facts->command_bytes = text.left + (text.left && copy[text.left - 1]);
    } else if (key == KEY_EXECUTABLE) {
        facts->executable = copy;
    } else if (key == KEY_ALLOCATOR) {
        facts->allocator = copy;
    }
    return copy + text.left + 1;
}

void ak_start_decode(struct ak_cursor *column, uint32_t count, struct ak_start_facts *facts,
                     char *texts)
{
    for (uint32_t i = 0; i < count && !column->failed; i++) {
        uint64_t key = ak_take_number(column);

        if (key % 2)
            texts = take_start_text(column, key, facts, texts);
        else
            take_number(column, key, facts, start_numbers, AK_COUNT(start_numbers));
    }
}

void ak_end_decode(struct ak_cursor *column, uint32_t count, struct ak_end_facts *facts)
{
    for (uint32_t i = 0; i < count && !column->failed; i++) {
        uint64_t key = ak_take_number(column);

        if (key % 2)
            ak_take_text(column, AK_MAX_CONTENT);
        else
            take_number(column, key, facts, end_numbers, AK_COUNT(end_numbers));
    }
    if (facts->ending >= AK_ENDINGS)
        facts->ending = AK_ENDED_UNKNOWN;
}
