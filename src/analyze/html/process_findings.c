/* Lists the main parts, untouched bytes, what was kept at the end and what grows, with lines. */
#include "analyze/html/process_findings.h"

#include "analyze/html/clip.h"
#include "analyze/html/script.h"
#include "analyze/sites/names.h"
#include "analyze/write/account_words.h"
#include "analyze/write/json_list.h"
#include "cli/json.h"

#include <stdlib.h>

/* clang-format off */
static json_t *blame_json(const struct sites *lines, const struct site *line, uint64_t bytes, const char *link)
{
    return json_pack("{s:o, s:s, s:o}",
        "bytes", cli_json_count(bytes),
        "link", link,
        "name", clipped_json(site_name(lines, line, LONGEST_FUNCTION).text));
}

static json_t *finding_json(json_t *part, const char *title, uint64_t bytes, json_t *blame, const char *words)
{
    return json_pack("{s:o, s:s, s:o, s:o, s:s}",
        "part", part, "title", title, "bytes", cli_json_count(bytes), "blame", blame, "words", words);
}
/* clang-format on */

static json_t *charge_json(const struct sites *lines, const struct site *line, enum charge charge,
                           const char *link)
{
    return line ? blame_json(lines, line, line->measures[charge], link) : json_null();
}

static json_t *part_json(const struct account *account, struct sites *lines, enum part part)
{
    const struct part_words *words = &part_words[part];
    uint64_t bytes = account->focus->parts[part];
    const struct site *line = words->blame ? account_top_line(lines, words->charge, bytes) : NULL;

    return finding_json(json_integer(part), words->text, bytes,
                        charge_json(lines, line, words->charge, words->blame),
                        account_advice(account, part).text);
}

static json_t *untouched_json(struct sites *lines, uint64_t bytes)
{
    const struct site *line = account_top_line(lines, CHARGE_UNTOUCHED, bytes);

    return finding_json(json_null(), "asked for but never touched", bytes,
                        charge_json(lines, line, CHARGE_UNTOUCHED, "by"), "It is no part of RSS.");
}

static json_t *ending_json(const struct account *account)
{
    struct sites lines;
    json_t *finding = NULL;

    if (sites_by_line(&account->end->sites, &lines))
        finding = finding_json(
            json_null(), "retained at the end", account->end->parts[PART_RETAINED],
            charge_json(&lines, account_ending_line(account, &lines), CHARGE_RETAINED, "under"),
            account_ending(account).text);
    free(lines.items);
    return finding;
}

static json_t *rises_json(const struct sites *lines, const char *title, const char *words)
{
    uint64_t bytes = 0;

    for (size_t i = 0; i < lines->count; i++)
        bytes += (uint64_t)site_growth(&lines->items[i]);
    return finding_json(
        json_null(), title, bytes,
        blame_json(lines, lines->items, (uint64_t)site_growth(lines->items), "from"), words);
}

json_t *process_findings_json(const struct account *account, const struct profile *profile)
{
    const struct moment *focus = account->focus;
    enum part ranked[PARTS];
    size_t count = account_rank_parts(focus, ranked);
    struct sites lines;
    json_t *list = sites_by_line(&focus->sites, &lines) ? json_array() : NULL;

    for (size_t i = 0; list && i < count; i++)
        list = json_append(list, part_json(account, &lines, ranked[i]));
    if (list && account_is_large(focus, focus->untouched_bytes))
        list = json_append(list, untouched_json(&lines, focus->untouched_bytes));
    if (*account_ending(account).text)
        list = json_append(list, ending_json(account));
    if (profile->growing.count)
        list =
            json_append(list, rises_json(&profile->growing, "growing",
                                         "Live bytes that rose through the run, resident or not."));
    if (profile->replacing.count)
        list = json_append(
            list, rises_json(&profile->replacing, "turnover",
                             "Live bytes that rose, perhaps only in place of earlier blocks."));
    free(lines.items);
    return list;
}
