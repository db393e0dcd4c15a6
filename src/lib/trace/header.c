/* Formats a trace's header, and compares one that was read with the ops after it. */
#include "trace/header.h"

#include <inttypes.h>
#include <stdio.h>

size_t ak_header_format(char text[AK_PADDED_HEADER + 1], uint64_t ids, uint64_t ops, bool padded)
{
    int width = padded ? AK_COUNT_WIDTH : 0;

    return (size_t)snprintf(text, AK_PADDED_HEADER + 1, "1\n%-*" PRIu64 "\n%-*" PRIu64 "\n1\n",
                            width, ids, width, ops);
}

bool ak_header_add(struct ak_header *header, const struct ak_line *line, uint64_t line_number,
                   size_t length)
{
    if (header->count + line->number_count > AK_HEADER_NUMBERS)
        return false;
    header->padded += line->number_count == 1 && length == AK_COUNT_WIDTH;
    for (size_t i = 0; i < line->number_count; i++, header->count++) {
        header->numbers[header->count] = line->numbers[i];
        header->lines[header->count] = line_number;
    }
    return true;
}

/* Where the count of ids is; the count of ops follows it. */
static size_t ids_place(const struct ak_header *header)
{
    return header->count == AK_HEADER_NUMBERS;
}

/* Newer courses start with a weight of 0 to 3. The classic one starts with a heap size, and ends
 * with the weight. */
bool ak_header_has_no_weight(const struct ak_header *header)
{
    enum { HIGHEST_WEIGHT = 3 };
    uint64_t first = header->numbers[0], last = header->numbers[AK_HEADER_NUMBERS - 1];

    return header->count == AK_HEADER_NUMBERS && (first > HIGHEST_WEIGHT ? last : first) == 0;
}

static bool is_from_writer(const struct ak_header *header)
{
    return header->count == AK_HEADER_NUMBERS && header->padded == 2;
}

/* The counts stay 0 until the writer is closed. */
static bool is_unfinished(const struct ak_header *header)
{
    return is_from_writer(header) && !header->numbers[ids_place(header) + 1];
}

bool ak_header_awaits_more(const struct ak_header *header, uint64_t ops)
{
    return is_unfinished(header) ||
           (is_from_writer(header) && header->numbers[ids_place(header) + 1] > ops);
}

/* Some traces count their distinct ids, others give the highest plus one. Where ids repeat, the
 * distinct ones cannot be counted in bounded memory, so any number they could come to is right. */
static bool ids_agree(uint64_t ids, const struct ak_slots *slots)
{
    if (ids == slots->allocations ||
        (slots->allocations && ids == ak_ids_through(slots->highest_id)))
        return true;
    return slots->ids_may_repeat && ids && ids < slots->allocations && ids - 1 < slots->highest_id;
}

void ak_header_compare(const struct ak_header *header, uint64_t ops, uint64_t writes,
                       const struct ak_slots *slots, struct ak_warnings *warnings)
{
    size_t place = ids_place(header);
    uint64_t said_ids = header->numbers[place], said_ops = header->numbers[place + 1];

    if (!header->count)
        return;
    if (is_unfinished(header) && ops) {
        ak_warn(
            warnings, "unfinished", header->lines[place + 1],
            "the header was never completed, so the recording is still running or was cut short");
        return;
    }
    if (!ids_agree(said_ids, slots))
        ak_warn(warnings, "header-ids", header->lines[place],
                "the header says %" PRIu64 " ids, but the body has %" PRIu64
                " blocks and its highest id is %" PRIu64,
                said_ids, slots->allocations, slots->highest_id);
    if (said_ops != ops && said_ops != ops + writes)
        ak_warn(warnings, "header-ops", header->lines[place + 1],
                "the header says %" PRIu64 " ops, but the body has %" PRIu64, said_ops, ops);
}
