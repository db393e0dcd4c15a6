/* The numbers at the top of a trace: how the writer spells them and how the reader takes them. */
#ifndef AK_TRACE_HEADER_H
#define AK_TRACE_HEADER_H

#include "trace/line.h"
#include "trace/slots.h"
#include "trace/warnings.h"

enum {
    AK_COUNT_WIDTH = 20, /* a count is padded to this, so that it can be patched in place */
    AK_PADDED_HEADER = 2 * (AK_COUNT_WIDTH + 1) + 4,
};

/* The count of ids in a trace whose highest is `id`, as near as 64 bits come to it. */
static inline uint64_t ak_ids_through(uint64_t id)
{
    return id + (id != UINT64_MAX);
}

/* Returns the length. `text` gets a terminating zero too. */
size_t ak_header_format(char text[AK_PADDED_HEADER + 1], uint64_t ids, uint64_t ops, bool padded);

struct ak_header {
    uint64_t numbers[AK_HEADER_NUMBERS];
    uint64_t lines[AK_HEADER_NUMBERS];
    size_t count;
    size_t padded; /* how many were padded as the writer does it */
};

/* Takes a line of numbers, `length` bytes long. False if they are too many. */
bool ak_header_add(struct ak_header *header, const struct ak_line *line, uint64_t line_number,
                   size_t length);

/* Whether it gives the trace a weight of 0 in a course's score. */
bool ak_header_has_no_weight(const struct ak_header *header);

/* Whether the writer made this header, and meant more than `ops` ops to follow. */
bool ak_header_awaits_more(const struct ak_header *header, uint64_t ops);

/* Warns where the header disagrees with the body, which had `ops` ops and `writes` w lines. */
void ak_header_compare(const struct ak_header *header, uint64_t ops, uint64_t writes,
                       const struct ak_slots *slots, struct ak_warnings *warnings);

#endif
