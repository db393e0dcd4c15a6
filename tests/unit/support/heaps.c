/* Assertions about heaps, and running part of a test in a child process. */
#include "heaps.h"

#include "heap/design.h"

#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

struct ak_heap *make_heap(const char *spec)
{
    struct ak_error error;
    struct ak_heap *heap = ak_heap_create(spec, &error);

    if (!heap)
        fail_msg("%s: %s", spec, error.message);
    return heap;
}

size_t place_of_option(const struct ak_design *design, const char *name)
{
    for (size_t i = 0; i < design->option_count; i++)
        if (!strcmp(design->options[i].name, name))
            return i;
    return SIZE_MAX;
}

void finish_heap(struct ak_heap *heap)
{
    struct ak_error error;

    if (!ak_heap_validate(heap, &error))
        fail_msg("%s", error.message);
    ak_heap_destroy(heap);
}

void leave_holes(struct ak_heap *heap, const size_t *requests)
{
    void *holes[8];
    size_t count = 0;

    for (; count < AK_COUNT(holes) && requests[count]; count++) {
        holes[count] = ak_malloc(heap, requests[count]);
        assert_non_null(ak_malloc(heap, 1));
    }
    for (size_t i = 0; i < count; i++)
        assert_true(ak_free(heap, holes[i]));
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

void assert_flip_breaks(const struct ak_heap *heap, void *word, uint64_t flip, const char *words)
{
    flip_word(word, flip);
    assert_broken(heap, words);
    flip_word(word, flip);
    assert_true(ak_heap_validate(heap, NULL));
}

uint64_t word_at(const void *address)
{
    uint64_t word;

    memcpy(&word, address, sizeof word);
    return word;
}

void flip_word(void *address, uint64_t flip)
{
    uint64_t word = word_at(address) ^ flip;

    memcpy(address, &word, sizeof word);
}

void assert_filled(const void *start, int byte, size_t count)
{
    const unsigned char *bytes = start;

    if (count && (bytes[0] != byte || memcmp(bytes, bytes + 1, count - 1) != 0))
        fail_msg("the %zu bytes at %p are not all %#x", count, start, byte);
}

struct child run_in_child(void (*body)(const void *context), const void *context)
{
    struct child child = {0};
    int said = memfd_create("said", 0);
    pid_t pid = fork();

    assert_true(said >= 0 && pid >= 0);
    if (!pid) {
        /* Or else cmocka would go on to the next test in the child too. */
        setenv("CMOCKA_TEST_ABORT", "1", 1);
        setrlimit(RLIMIT_CORE, &(struct rlimit){0, 0});
        dup2(said, STDERR_FILENO);
        body(context);
        _exit(0);
    }
    assert_int_equal(waitpid(pid, &child.status, 0), pid);
    assert_true(pread(said, child.said, sizeof child.said - 1, 0) >= 0);
    close(said);
    return child;
}

struct child pass_in_child(void (*body)(const void *context), const void *context)
{
    struct child child = run_in_child(body, context);

    if (child.status)
        fail_msg("the child ended with status %#x: %s", child.status, child.said);
    return child;
}

/* A sanitizer has mapped terabytes, so no fixed figure would do. */
static size_t bytes_mapped(void)
{
    FILE *file = fopen("/proc/self/statm", "r");
    char pages[32] = "";

    assert_non_null(file);
    assert_non_null(fgets(pages, sizeof pages, file));
    fclose(file);
    return strtoull(pages, NULL, 10) * (size_t)getpagesize();
}

void limit_address_space(size_t bytes)
{
    struct rlimit space;

    assert_int_equal(getrlimit(RLIMIT_AS, &space), 0);
    space.rlim_cur = bytes == SIZE_MAX ? space.rlim_max : bytes_mapped() + bytes;
    assert_int_equal(setrlimit(RLIMIT_AS, &space), 0);
}
