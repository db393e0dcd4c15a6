/* The tree against an array that is indexed by key. */
#include "base/tree.h"
#include "support/dice.h"
#include "support/testing.h"

enum { KEYS = 4096, MINORS = 8 };

static struct {
    bool present;
    uint64_t size, value;
} model[KEYS];

/* In the order of `at`, with both halves in use up to their top bits. */
static struct ak_tree_key key_at(uint64_t at)
{
    return (struct ak_tree_key){at / MINORS << 55, at % MINORS << 61};
}

static struct ak_tree_item new_item(size_t at, uint64_t *dice)
{
    model[at].present = true;
    model[at].size = roll_any_width(dice);
    model[at].value = roll(dice);
    return (struct ak_tree_item){key_at(at), model[at].size, model[at].value};
}

static void assert_finds_the_first_fit(const struct ak_tree *tree, size_t from, uint64_t size)
{
    struct ak_tree_item found = {0};
    size_t at = from;

    while (at < KEYS && !(model[at].present && model[at].size >= size))
        at++;
    assert_int_equal(ak_tree_find(tree, key_at(from), size, &found), at < KEYS);
    if (at < KEYS) {
        struct ak_tree_item expected = {key_at(at), model[at].size, model[at].value};

        assert_memory_equal(&found, &expected, sizeof found);
    }
}

static void change_at_random(struct ak_tree *tree, uint64_t *dice, bool growing)
{
    size_t at = roll_below(dice, KEYS);
    size_t other = (at + KEYS - 4 + roll_below(dice, roll_below(dice, 4) ? 9 : KEYS)) % KEYS;
    bool present = model[at].present;

    model[at].present = false;
    if (present && !model[other].present && !roll_below(dice, 3))
        assert_true(ak_tree_replace(tree, key_at(at), new_item(other, dice)));
    else if (!growing)
        assert_int_equal(ak_tree_remove(tree, key_at(at)), present);
    else if (present)
        assert_true(ak_tree_replace(tree, key_at(at), new_item(at, dice)));
    else
        assert_true(ak_tree_insert(tree, new_item(at, dice)));
}

TEST(a_tree_finds_what_a_linear_search_would_as_it_fills_and_drains)
{
    struct ak_tree tree = {0};
    uint64_t dice = 1;

    for (int phase = 0; phase < 6; phase++) {
        size_t count = 0;

        for (int step = 0; step < (phase % 2 ? 20000 : 8000); step++) {
            size_t from = step % 8 ? roll_below(&dice, KEYS) : 0;

            change_at_random(&tree, &dice, phase % 2 == 0);
            assert_finds_the_first_fit(&tree, from, roll_any_width(&dice));
        }
        for (size_t at = 0; at < KEYS; at++) {
            assert_int_equal(ak_tree_count_before(&tree, key_at(at)), count);
            count += model[at].present;
        }
        assert_int_equal(tree.count, count);
    }
    ak_tree_release(&tree);
}

TEST(an_empty_tree_has_nothing_to_find_remove_or_replace)
{
    struct ak_tree tree = {0};
    struct ak_tree_item item = {0};

    for (int round = 0; round < 2; round++) {
        assert_false(ak_tree_find(&tree, key_at(0), 0, &item));
        assert_int_equal(ak_tree_count_before(&tree, key_at(1)), 0);
        assert_false(ak_tree_remove(&tree, key_at(0)));
        assert_false(ak_tree_replace(&tree, key_at(0), item));
        assert_true(ak_tree_insert(&tree, item) && ak_tree_remove(&tree, item.key));
    }
    ak_tree_release(&tree);
}

TEST(a_tree_used_as_a_queue_reuses_its_nodes)
{
    struct ak_tree tree = {0};

    for (uint64_t i = 0; i < 100000; i++) {
        assert_true(ak_tree_insert(&tree, (struct ak_tree_item){.key = {i, 0}}));
        assert_int_equal(ak_tree_remove(&tree, (struct ak_tree_key){i - 1000, 0}), i >= 1000);
    }
    assert_true(tree.used < 1000);
    ak_tree_release(&tree);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_tree_finds_what_a_linear_search_would_as_it_fills_and_drains),
        cmocka_unit_test(an_empty_tree_has_nothing_to_find_remove_or_replace),
        cmocka_unit_test(a_tree_used_as_a_queue_reuses_its_nodes),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
