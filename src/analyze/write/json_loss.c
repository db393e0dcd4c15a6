/* Builds the JSON of a solution's loss. */
#include "analyze/write/json_loss.h"

/* clang-format off */
static json_t *first_json(const struct avoidable_growth *first)
{
    if (!first->op)
        return json_null();
    return json_pack("{s:o, s:o, s:o, s:o, s:o, s:o}",
        "op", cli_json_count(first->op),
        "line", cli_json_count(first->line),
        "request_bytes", cli_json_count(first->request),
        "grown_bytes", cli_json_count(first->grown),
        "hole_offset", cli_json_count(first->hole_offset),
        "hole_bytes", cli_json_count(first->hole_bytes));
}

json_t *loss_json(const struct loss *loss)
{
    if (!loss->is_known)
        return loss->absence ? json_pack("{s:n, s:s}", "lost", "no_lost_reason", loss->absence) : json_object();
    return json_pack("{s:{s:o, s:{s:o, s:o, s:o, s:o}, s:o, s:o, s:o, s:s?, s:s}, s:n}",
        "lost",
            "bytes", cli_json_count(loss->bytes),
            "parts",
                "between_payloads", cli_json_count(loss->parts[LOST_BETWEEN]),
                "holes", cli_json_count(loss->parts[LOST_IN_HOLES]),
                "avoidable_growth", cli_json_count(loss->parts[LOST_TO_GROWTH]),
                "unused_end", cli_json_count(loss->parts[LOST_AT_END]),
            "smallest_overhead", cli_json_count(loss->overhead),
            "avoidable_growths", cli_json_count(loss->figures.avoidable_count),
            "first_avoidable", first_json(&loss->figures.first),
            "doubt", loss->doubt,
            "advice", loss_advice(loss),
        "no_lost_reason");
}
/* clang-format on */
