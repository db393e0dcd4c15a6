/* Decides which of an account's figures are findings, and what would help with each. */
#include "analyze/write/account_words.h"

#include "analyze/write/screen.h"
#include "base/bits.h"

#include <stdarg.h>
#include <string.h>

enum { WORTH_ADVICE = 1 << 20 };

const struct part_words part_words[PARTS] = {
    [PART_LIVE] = {"live data", "live data", "from", CHARGE_RESIDENT},
    [PART_PINNED] = {"pinned by survivors", "pinned", "by", CHARGE_PINNED},
    [PART_RETAINED] = {"retained by malloc", "retained", "under", CHARGE_RETAINED},
    [PART_MAPPED] = {"mapped directly", "mapped", "by", CHARGE_MAPPED},
    [PART_STACKS] = {"threads' stacks", "stacks", NULL, CHARGES},
    [PART_MODULES] = {"code and static data", "code", NULL, CHARGES},
    [PART_INHERITED] = {"heap pages from before the recording", "inherited", NULL, CHARGES},
    [PART_OTHER] = {"anonymous memory that no recorded call explains", "other", NULL, CHARGES},
};

static const struct sentence silence;

struct sentence sentence_of(const char *format, ...)
{
    struct sentence sentence;
    va_list arguments;

    va_start(arguments, format);
    vsnprintf(sentence.text, sizeof sentence.text, format, arguments);
    va_end(arguments);
    return sentence;
}

bool account_is_large(const struct moment *moment, uint64_t bytes)
{
    return bytes >= ak_max(moment->rss_bytes / 10, WORTH_ADVICE);
}

size_t account_rank_parts(const struct moment *moment, enum part ranked[PARTS])
{
    size_t count = 0;

    for (enum part part = 0; part < PARTS; part++) {
        size_t at = part;

        for (; at && moment->parts[ranked[at - 1]] < moment->parts[part]; at--)
            ranked[at] = ranked[at - 1];
        ranked[at] = part;
        count += moment->parts[part] > moment->rss_bytes / 20;
    }
    return ak_min(count, MAIN_PARTS);
}

const struct site *account_top_line(struct sites *lines, enum charge charge, uint64_t whole)
{
    sites_sort_by_charge(lines, charge);
    return lines->count && lines->items->measures[charge] > whole / 20 ? lines->items : NULL;
}

const char *account_program(const struct ak_start_info *start)
{
    /* A server may have written its state over its arguments. */
    if (start->command_bytes && *basename(start->command) && !strchr(start->command, ' '))
        return basename(start->command);
    return start->executable ? basename(start->executable) : "The process";
}

struct sentence account_opening(const struct account *account)
{
    const struct moment *moment = account->focus;

    return sentence_of(
        "%s %s of RSS, %s into the %s%s",
        moment == account->peak && !account->missed_peak_bytes ? "peaked at" : "held",
        ak_bytes_text(moment->rss_bytes).text, screen_time(moment->time_ms).text,
        account->starts_late ? "trace" : "run",
        (account->at ? sentence_of(", at op %s", ak_count_text(moment->op).text) : silence).text);
}

static struct sentence advise_on_pinned(const struct account *account)
{
    const struct relief *reliefs = account->reliefs;
    size_t count = account->relief_count, needed = 1;
    uint64_t most = 0, overhead = 0;

    for (size_t i = 0; i < count; i++) {
        most = ak_max(most, reliefs[i].together);
        overhead += reliefs[i].packed -
                    ak_min(reliefs[i].packed, reliefs[i].line.measures[CHARGE_RESIDENT]);
    }
    while (needed < count && reliefs[needed - 1].together < most - most / 5)
        needed++;
    if (most < overhead && overhead > account->focus->parts[PART_PINNED] / 2)
        return sentence_of("Most is headers and padding; fewer, larger blocks would help.");
    if (most < account->focus->parts[PART_PINNED] / 4)
        return sentence_of("Many lines share these pages; try allocreplay --tune.");
    if (needed == 1)
        return sentence_of("Pages of their own for that line's blocks would free %s.",
                           ak_bytes_text(reliefs->together).text);
    return sentence_of("Pages of their own for the top %zu lines would free %s.", needed,
                       ak_bytes_text(reliefs[needed - 1].together).text);
}

struct sentence account_advice(const struct account *account, enum part part)
{
    if (!account_is_large(account->focus, account->focus->parts[part]))
        return silence;
    if (part == PART_PINNED)
        return advise_on_pinned(account);
    if (part == PART_RETAINED && account->is_glibc)
        return sentence_of("Call malloc_trim(0) after the frees, or try allocreplay --tune.");
    if (part == PART_RETAINED)
        return sentence_of("allocreplay --tune tries settings that give it back sooner.");
    if (part == PART_STACKS)
        return sentence_of("Fewer threads, or smaller arrays on their stacks, would help.");
    if (part == PART_INHERITED && account->was_attached)
        return sentence_of("Only a recording from its start can show their sites.");
    if (part == PART_INHERITED)
        return sentence_of("A parent's trace has their sites; --merge counts them once.");
    return silence;
}

struct sentence account_missed_peak(const struct account *account)
{
    if (!account->missed_peak_bytes)
        return silence;
    if (account->starts_late)
        return sentence_of("The kernel counted a peak of %s, perhaps from before the trace.",
                           ak_bytes_text(account->missed_peak_bytes).text);
    return sentence_of("The kernel counted a peak of %s, which fell between two looks.",
                       ak_bytes_text(account->missed_peak_bytes).text);
}

/* A program that merely frees its data as it exits has no such finding. */
static bool is_end_telling(const struct account *account)
{
    const struct moment *end = account->end, *since = end;
    uint64_t half = end->parts[PART_RETAINED] / 2, blamed = 0;

    while (since > account->moments && since[-1].parts[PART_RETAINED] > half)
        since--;
    for (size_t i = 0; i < end->sites.count; i++)
        blamed += end->sites.items[i].measures[CHARGE_RETAINED];
    return blamed > half || !account->saw_end ||
           end->time_ms - since->time_ms > ak_min(end->time_ms / 4, 1000);
}

struct sentence account_ending(const struct account *account)
{
    uint64_t retained = account->end->parts[PART_RETAINED];
    uint64_t gained = retained - ak_min(retained, account->focus->parts[PART_RETAINED]);

    if (account->at || !account_is_large(account->focus, gained) || !is_end_telling(account))
        return silence;
    return sentence_of("At the end %s was free but not returned; %s would help.",
                       ak_bytes_text(retained).text,
                       account->is_glibc ? "malloc_trim(0)" : "allocreplay --tune");
}

const struct site *account_ending_line(const struct account *account, struct sites *lines)
{
    return account_top_line(lines, CHARGE_RETAINED, 10 * account->end->parts[PART_RETAINED]);
}
