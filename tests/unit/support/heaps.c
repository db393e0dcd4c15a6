#include "heaps.h"

#include <stdlib.h>
#include <string.h>

struct ak_heap *make_heap(const char *spec)
{
    struct ak_error error;
    struct ak_heap *heap = ak_heap_create(spec, &error);

    if (!heap)
        fail_msg("%s: %s", spec, error.message);
    return heap;
}

void finish_heap(struct ak_heap *heap)
{
    struct ak_error error;

    if (!ak_heap_validate(heap, &error))
        fail_msg("%s", error.message);
    ak_heap_destroy(heap);
}

static bool stop_at_payload(const struct ak_block *block, void *context)
{
    struct ak_block *sought = context;

    if (block->payload != sought->payload)
        return true;
    *sought = *block;
    return false;
}

struct ak_block block_holding(const struct ak_heap *heap, const void *payload)
{
    struct ak_block sought = {.payload = (void *)payload};

    assert_non_null(payload);
    ak_heap_walk(heap, stop_at_payload, &sought, NULL);
    assert_non_null(sought.start);
    return sought;
}

void assert_lists(const struct ak_heap *heap, const char *expected)
{
    char text[4096] = "";
    FILE *stream = fmemopen(text, sizeof text, "w");
    struct ak_error error;
    bool sound = ak_heap_print_lists(heap, stream, &error);

    fclose(stream);
    if (!sound)
        fail_msg("%s", error.message);
    assert_string_equal(text, expected);
}

void assert_broken(const struct ak_heap *heap, const char *words)
{
    struct ak_error error;

    assert_false(ak_heap_validate(heap, &error));
    assert_contains(error.message, words);
}

void assert_contains(const char *text, const char *words)
{
    if (!strstr(text, words))
        fail_msg("\"%s\" is not in \"%s\"", words, text);
}
