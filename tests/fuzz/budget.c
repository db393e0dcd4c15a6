/* The input is the argument of --fail-if. */
#include "analyze/budget/expression.h"
#include "fuzz.h"

#include <math.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    char *text = take_text(&(struct tape){data, size});
    struct ak_error error = {0};
    struct expression expression;

    if (expression_parse(text, &expression, &error)) {
        REQUIRE(expression.key[0] && !expression.key[LONGEST_KEY]);
        REQUIRE(strstr(text, expression.key) == text + strspn(text, " \t"));
        REQUIRE(expression.comparison && expression.comparison < (BELOW | EQUAL | ABOVE));
        REQUIRE(isfinite(expression.numerator / expression.denominator));
        REQUIRE(expression.is_percentage == (strchr(text, '%') != NULL));
        REQUIRE(expression.is_relative == (strpbrk(text, "+-") != NULL));
    } else {
        unsigned long column = strtoul(error.message + strlen("at column "), NULL, 10);

        require_cause(&error);
        REQUIRE(column >= 1 && column <= strlen(text) + 1);
    }
    free(text);
    return 0;
}
