/* The feed, with a source whose ops count upwards. */
#include "engine/feed.h"
#include "support/testing.h"

struct source {
    size_t batches;
    bool has_contexts, fails;
    size_t sent;
};

struct sink {
    size_t wanted; /* batches */
    bool has_contexts;
    size_t received, ops, wrong;
};

/* Full batches take turns with short ones. */
static size_t length_of(size_t batch)
{
    return batch % 2 ? batch : AK_BATCH;
}

/* Like a reader, it makes every batch in the same place. */
static bool count_upwards(void *state, ak_batch_consumer *consume, void *consumer,
                          struct ak_error *error)
{
    static struct ak_op ops[AK_BATCH];
    static struct ak_op_context contexts[AK_BATCH];
    struct source *source = state;

    for (uint64_t next = 0; source->sent < source->batches;) {
        size_t count = length_of(source->sent++);

        for (size_t i = 0; i < count; i++)
            ops[i].id = contexts[i].address = next++;
        if (!consume(consumer,
                     &(struct ak_batch){ops, source->has_contexts ? contexts : NULL, count}))
            return true;
    }
    return !source->fails || ak_fail(error, "the disk is gone");
}

static bool check_batch(void *state, const struct ak_batch *batch)
{
    struct sink *sink = state;

    sink->wrong += batch->count != length_of(sink->received++);
    sink->wrong += (batch->contexts != NULL) != sink->has_contexts;
    for (size_t i = 0; i < batch->count; i++, sink->ops++)
        sink->wrong += batch->ops[i].id != sink->ops ||
                       (batch->contexts && batch->contexts[i].address != sink->ops);
    return sink->received < sink->wanted;
}

static bool feed(struct source *source, struct sink *sink, struct ak_error *error)
{
    return ak_feed_stream((struct ak_feed_source){count_upwards, source}, check_batch, sink, error);
}

TEST(every_batch_arrives_whole_and_in_order)
{
    for (size_t batches = 0; batches < 100; batches += 9) {
        struct source source = {.batches = batches, .has_contexts = batches % 2};
        struct sink sink = {.wanted = SIZE_MAX, .has_contexts = source.has_contexts};

        assert_true(feed(&source, &sink, NULL));
        assert_int_equal(sink.received, batches);
        assert_int_equal(sink.wrong, 0);
    }
}

TEST(a_consumer_that_has_had_enough_gets_no_more_and_the_source_stops)
{
    struct source source = {.batches = 1000};
    struct sink sink = {.wanted = 3};

    assert_true(feed(&source, &sink, NULL));
    assert_int_equal(sink.received, 3);
    assert_in_range(source.sent, 3, 20);
}

TEST(a_source_that_fails_says_why_after_its_last_batch)
{
    struct source source = {.batches = 7, .fails = true};
    struct sink sink = {.wanted = SIZE_MAX};
    struct ak_error error = {0};

    assert_false(feed(&source, &sink, &error));
    assert_int_equal(sink.received, 7);
    assert_string_equal(error.message, "the disk is gone");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_batch_arrives_whole_and_in_order),
        cmocka_unit_test(a_consumer_that_has_had_enough_gets_no_more_and_the_source_stops),
        cmocka_unit_test(a_source_that_fails_says_why_after_its_last_batch),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
