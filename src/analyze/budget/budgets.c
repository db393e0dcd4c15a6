/* Compares each budget with the report's figure, and says which are exceeded. */
#include "analyze/budget/budgets.h"

#include "analyze/budget/expression.h"
#include "analyze/budget/keys.h"
#include "analyze/write/json.h"
#include "base/units.h"
#include "cli/message.h"

#include <math.h>
#include <string.h>

struct figures {
    const struct cli_outcome *outcome;
    json_t *report;
};

bool budgets_are_valid(const struct cli_list *budgets, bool is_diff)
{
    bool valid = true;

    for (size_t i = 0; i < budgets->count; i++) {
        const char *text = budgets->items[i];
        struct expression expression;
        struct ak_error error;

        if (expression_parse(text, &expression, &error)) {
            if (is_diff || !expression.is_relative)
                continue;
            ak_error_set(&error, "a bound with a sign limits a change, so it needs --diff OLD NEW");
        }
        cli_say("--fail-if '%.200s': %s", text, error.message);
        valid = false;
    }
    return valid;
}

static json_t *find_figure(const struct figures *figures, const char *text,
                           const struct expression *expression)
{
    struct ak_error error;
    json_t *figure = key_find_number(figures->report, expression->key, &error);

    if (json_is_integer(figure) && expression->is_percentage && !expression->is_relative) {
        ak_error_set(&error, "%s is no ratio; for its growth, use --diff and a bound such as +5%%",
                     expression->key);
        figure = NULL;
    }
    if (!figure)
        cli_say("%s: %s: --fail-if '%.200s': %s", figures->outcome->path, figures->outcome->spec,
                text, error.message);
    return figure;
}

/* `old` is NULL for a plain bound. */
static bool holds(const struct expression *expression, const json_t *old, const json_t *new)
{
    long double base = number_value(old), value = number_value(new) - base;
    long double scale = old && expression->is_percentage ? fabsl(base) : 1;
    long double bound = expression->numerator * scale / expression->denominator;

    if (scale == 0) {
        /* Any change from 0 is beyond every percentage, and none is 0%. */
        value = value == 0 ? 0 : copysignl(INFINITY, value);
        bound = expression->numerator;
    } else if (json_is_real(new)) {
        /* A ratio of one tenth must equal 0.1, so both are rounded alike. */
        value = (double)value;
        bound = (double)bound;
    }
    return expression->comparison & (value < bound ? BELOW : value > bound ? ABOVE : EQUAL);
}

static struct ak_text figure_text(const json_t *figure)
{
    struct ak_text text;

    snprintf(text.text, sizeof text.text, "%.*Lg", json_is_real(figure) ? 10 : 20,
             number_value(figure));
    return text;
}

static enum cli_status check_one(const char *text, const struct figures *old,
                                 const struct figures *new)
{
    struct expression expression;
    json_t *before = NULL, *after;
    char past[80] = "";

    if (!expression_parse(text, &expression, NULL) ||
        !(after = find_figure(new, text, &expression)))
        return CLI_BAD_INPUT;
    if (expression.is_relative &&
        (!old->outcome || !(before = find_figure(old, text, &expression))))
        return CLI_BAD_INPUT;
    if (!holds(&expression, before, after))
        return CLI_FINE;
    if (number_value(before) != 0)
        snprintf(past, sizeof past, ", and was %s (%+.4Lg%%)", figure_text(before).text,
                 100 * (number_value(after) - number_value(before)) / fabsl(number_value(before)));
    else if (before)
        snprintf(past, sizeof past, ", and was 0");
    cli_say("%s: %s: budget exceeded: '%.200s': %s is %s%s", new->outcome->path, new->outcome->spec,
            text, expression.key, figure_text(after).text, past);
    return CLI_FAILED;
}

bool recording_is_incomplete(const struct ak_input *input)
{
    static const char *const cuts[] = {"unfinished", "cut-off", "context-cut"};
    const struct ak_warnings *warnings = &input->survey.warnings;

    for (size_t i = 0; i < warnings->count; i++)
        for (size_t k = 0; k < AK_COUNT(cuts); k++)
            if (!strcmp(warnings->list[i].kind, cuts[k]))
                return true;
    return warnings->stored_count > 0;
}

static void doubt(const struct cli_outcome *outcome)
{
    cli_say("%s: %s: warning: the budgets hold for what was recorded, but the recording is "
            "incomplete; --strict makes that an error",
            outcome->path, outcome->spec);
}

/* Frees the reports. `before` has no outcome without --diff. */
static enum cli_status check_all(const struct cli_list *budgets, struct figures before,
                                 struct figures after)
{
    enum cli_status status = CLI_FINE;

    if (after.report && (!before.outcome || before.report)) {
        for (size_t i = 0; i < budgets->count; i++)
            status = cli_graver(status, check_one(budgets->items[i], &before, &after));
    } else {
        cli_say("out of memory for the budgets");
        status = CLI_BAD_INPUT;
    }
    json_decref(before.report);
    json_decref(after.report);
    return status;
}

enum cli_status budgets_check(const struct cli_list *budgets, const struct analysis *old,
                              const struct analysis *new, size_t top)
{
    struct figures before = {0};
    enum cli_status status;

    if (!budgets->count)
        return CLI_FINE;
    if (old)
        before = (struct figures){&old->outcome, analysis_json(old, top)};
    status = check_all(budgets, before, (struct figures){&new->outcome, analysis_json(new, top)});
    if (status == CLI_FINE && old && recording_is_incomplete(old->profile->input))
        doubt(&old->outcome);
    if (status == CLI_FINE && recording_is_incomplete(new->profile->input))
        doubt(&new->outcome);
    return status;
}

enum cli_status budgets_check_merged(const struct cli_list *budgets, struct merged *merged,
                                     size_t top)
{
    const struct cli_outcome outcome = {.path = "--merge", .spec = CLI_RECORDED};
    enum cli_status status;

    if (!budgets->count)
        return CLI_FINE;
    status = check_all(budgets, (struct figures){0},
                       (struct figures){&outcome, merged_json(merged, top)});
    if (status == CLI_FINE && merged->is_incomplete)
        doubt(&outcome);
    return status;
}
