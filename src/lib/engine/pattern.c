/* Fills payloads with a pattern, and checks that it is still there. */
#include "engine/pattern.h"

#include "base/bits.h"

#include <string.h>

enum { WORD = 8, TAIL = 4096, SAMPLE = 64, SAMPLES = 1024, LEAST_STRIDE = 64 << 10 };
enum { RUN = 256, RUNS = 2 }; /* of a sparse pattern */

/* A range of offsets in a payload. It starts on a word. */
struct span {
    uint64_t start, end;
};

/* The pattern depends on the offset too, so a copy that is shifted does not pass. */
static uint64_t word_at(uint64_t seed, uint64_t offset)
{
    return (seed + 1) * AK_HASH_FACTOR + (offset + 1) * UINT64_C(0x0123456789abcdef);
}

static struct span first_span(uint64_t size)
{
    return (struct span){0, ak_min(size, AK_PATTERN_WHOLE)};
}

/* After the last span comes an empty one that starts at `size`. */
static struct span next_span(struct span span, uint64_t size)
{
    uint64_t start = span.end + ak_max(LEAST_STRIDE, size / SAMPLES / WORD * WORD);

    if (span.end == size)
        return (struct span){size, size};
    if (start + SAMPLE + TAIL <= size)
        return (struct span){start, start + SAMPLE};
    return (struct span){ak_max(span.end, (size - TAIL) / WORD * WORD), size};
}

static void fill_span(char *payload, struct span span, uint64_t seed)
{
    uint64_t at = span.start, word;

    for (; at + WORD <= span.end; at += WORD) {
        word = word_at(seed, at);
        memcpy(payload + at, &word, WORD);
    }
    word = word_at(seed, at);
    for (unsigned i = 0; at + i < span.end; i++)
        payload[at + i] = ((const char *)&word)[i];
}

void ak_pattern_fill(char *payload, uint64_t old_size, uint64_t size, uint64_t seed)
{
    struct span span = first_span(size);

    span.start = ak_min(old_size, span.end) / WORD * WORD;
    for (; span.start < size; span = next_span(span, size))
        fill_span(payload, span, seed);
}

/* The first offset in the span that has changed, or its end. */
static uint64_t check_span(const char *payload, struct span span, uint64_t seed)
{
    uint64_t at = span.start, word;

    for (; at + WORD <= span.end; at += WORD) {
        memcpy(&word, payload + at, WORD);
        if (word != word_at(seed, at))
            break;
    }
    word = word_at(seed, at);
    while (at < span.end && payload[at] == ((const char *)&word)[at % WORD])
        at++;
    return at;
}

uint64_t ak_pattern_check(const char *payload, uint64_t size, uint64_t limit, uint64_t seed)
{
    for (struct span span = first_span(size); span.start < limit; span = next_span(span, size)) {
        struct span part = {span.start, ak_min(span.end, limit)};
        uint64_t changed = check_span(payload, part, seed);

        if (changed < part.end)
            return changed;
    }
    return limit;
}

/* One run starts the payload and the other ends it, on pages that headers often touch anyway. */
static struct span sparse_span(uint64_t size, unsigned run)
{
    uint64_t start = run ? size - ak_min(size, RUN) : 0;

    return (struct span){start / WORD * WORD, ak_min(start + RUN, size)};
}

void ak_pattern_fill_sparse(char *payload, uint64_t size, uint64_t seed)
{
    for (unsigned run = 0; run < RUNS; run++)
        fill_span(payload, sparse_span(size, run), seed);
}

uint64_t ak_pattern_check_sparse(const char *payload, uint64_t size, uint64_t limit, uint64_t seed)
{
    for (unsigned run = 0; run < RUNS; run++) {
        struct span span = sparse_span(size, run);
        uint64_t changed;

        span.end = ak_min(span.end, limit);
        changed = check_span(payload, span, seed);
        if (changed < span.end)
            return changed;
    }
    return limit;
}

uint64_t ak_pattern_cost(uint64_t size)
{
    uint64_t whole = ak_min(size, AK_PATTERN_WHOLE);

    return whole + ak_min((size - whole) / LEAST_STRIDE, SAMPLES) * TAIL;
}

uint64_t ak_pattern_find_nonzero(const char *payload, uint64_t size)
{
    for (struct span span = first_span(size); span.start < size; span = next_span(span, size)) {
        const char *at = payload + span.start;

        if (*at || memcmp(at, at + 1, span.end - span.start - 1) != 0) {
            while (!*at)
                at++;
            return (uint64_t)(at - payload);
        }
    }
    return size;
}

uint64_t ak_pattern_find_nonzero_sparse(const char *payload, uint64_t size)
{
    for (unsigned run = 0; run < RUNS; run++) {
        struct span span = sparse_span(size, run);

        for (uint64_t at = span.start; at < span.end; at++)
            if (payload[at])
                return at;
    }
    return size;
}
