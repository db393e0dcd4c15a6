/* What the fuzz targets share. Each NAME.c here is one target; `make fuzz` runs them. */
#ifndef TESTS_FUZZ_FUZZ_H
#define TESTS_FUZZ_FUZZ_H

#include <allockit/error.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* NOLINTNEXTLINE(readability-identifier-naming): libFuzzer chose the name. */
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

/* A broken promise is a finding, like a crash. */
#define REQUIRE(condition) require(condition, #condition, __FILE__, __LINE__)

static inline void require(bool holds, const char *condition, const char *file, int line)
{
    if (holds)
        return;
    fprintf(stderr, "%s:%d: expected %s\n", file, line, condition);
    abort();
}

/* Every refusal gives its cause. */
static inline void require_cause(const struct ak_error *error)
{
    REQUIRE(error->message[0] && memchr(error->message, 0, sizeof error->message));
}

/* The part of the input that is not used yet. */
struct tape {
    const uint8_t *at;
    size_t left;
};

/* 0 past the end. */
static inline uint8_t take_byte(struct tape *tape)
{
    if (!tape->left)
        return 0;
    tape->left--;
    return *tape->at++;
}

/* Up to the next zero byte, in a block of its exact size so that ASan sees a step past its end. The
 * caller frees it. */
static inline char *take_text(struct tape *tape)
{
    char *text = strndup((const char *)tape->at, tape->left);

    REQUIRE(text);
    while (take_byte(tape))
        continue;
    return text;
}

#endif
