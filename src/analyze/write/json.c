/* Builds the JSON report of an analysis, apart from its sites. */
#include "analyze/write/json.h"

#include "analyze/write/json_list.h"
#include "analyze/write/json_loss.h"
#include "analyze/write/json_process.h"
#include "analyze/write/json_sites.h"

#include <math.h>
#include <string.h>

enum { MOST_THREADS = 256 };

static json_t *count_if_visible(const struct analysis *analysis, enum visibility needed,
                                uint64_t count)
{
    return cli_json_count_if(analysis->visibility >= needed, count);
}

static json_t *count_if_inside(const struct analysis *analysis, uint64_t count)
{
    return count_if_visible(analysis, SEES_INSIDE, count);
}

/* clang-format off */
static json_t *histogram_json(bool known, const struct histogram *histogram, const char *sum_key)
{
    json_t *list = known ? json_array() : json_null();

    for (size_t i = 0; known && i < BUCKETS; i++)
        if (histogram->buckets[i].count)
            list = json_append(list, json_pack("{s:o, s:o, s:o, s:o}",
                "min", cli_json_count(bucket_least(i)),
                "max", cli_json_count(bucket_most(i)),
                "count", cli_json_count(histogram->buckets[i].count),
                sum_key, cli_json_count(histogram->buckets[i].bytes)));
    return list;
}

static json_t *ledger_json(const struct analysis *analysis, const struct ledger *ledger)
{
    return json_pack("{s:o, s:o, s:o, s:o, s:o, s:o}",
        "heap", cli_json_count_if(analysis->visibility && analysis->counts_heap, ledger->heap),
        "payload", count_if_visible(analysis, SEES_ADDRESSES, ledger->payload),
        "metadata", count_if_inside(analysis, ledger->metadata),
        "padding", count_if_visible(analysis, SEES_PADDING, ledger->padding),
        "splinters", count_if_inside(analysis, ledger->splinters),
        "free", count_if_inside(analysis, ledger->free));
}

static json_t *fragmentation_json(const struct analysis *analysis)
{
    const struct ledger *ledger = &analysis->at_peak;
    const struct worst_moment *worst = &analysis->pinning.worst;
    bool sees_inside = analysis->visibility == SEES_INSIDE;

    return json_pack("{s:o, s:o, s:o, s:o, s:o, s:o, s:o, s:{s:o, s:o, s:o, s:o}}",
        "overall", cli_json_real(analysis_overall(analysis)),
        "internal", cli_json_real(analysis->visibility >= SEES_PADDING ? ledger_internal(ledger) : NAN),
        "external", cli_json_real(sees_inside ? ledger_external(ledger, &analysis->holes) : NAN),
        "ledger", ledger_json(analysis, ledger),
        "free_blocks", count_if_inside(analysis, analysis->holes.count),
        "largest_free_bytes", count_if_inside(analysis, analysis->holes.largest),
        "free_sizes", histogram_json(sees_inside, &analysis->holes.sizes, "bytes"),
        "pinned",
            "bytes", count_if_visible(analysis, SEES_ADDRESSES, worst->unused_bytes),
            "op", cli_json_count_if(analysis->visibility && worst->op, worst->op),
            "live_bytes", count_if_visible(analysis, SEES_ADDRESSES, worst->ledger.payload),
            "page_bytes", count_if_visible(analysis, SEES_ADDRESSES, worst->ledger.pages));
}

static json_t *timeline_json(const struct analysis *analysis)
{
    const struct timeline *timeline = &analysis->timeline;
    json_t *list = analysis->visibility ? json_array() : json_null();

    for (size_t i = 0; analysis->visibility && i < timeline->count; i++) {
        const struct point *point = &timeline->points[i];

        list = json_append(list, json_pack("{s:o, s:o, s:o, s:o, s:o, s:o}",
            "op", cli_json_count(point->op),
            "time_ms", cli_json_count_if(point->op <= analysis->profile->input->context_ops, point->time_ms),
            "live_bytes", cli_json_count(point->ledger.payload),
            "heap_bytes", cli_json_count_if(analysis->counts_heap, point->most_heap),
            "page_bytes", cli_json_count(point->most_pages),
            "ledger", ledger_json(analysis, &point->ledger)));
    }
    return list;
}

static json_t *search_json(const struct analysis *analysis)
{
    const struct searches *searches = &analysis->searches;
    bool known = analysis->visibility == SEES_INSIDE;

    return json_pack("{s:o, s:o, s:o, s:o, s:o, s:o}",
        "count", count_if_inside(analysis, searches->count),
        "measured", count_if_inside(analysis, searches->measured),
        "examined", count_if_inside(analysis, searches->examined),
        "mean", cli_json_real(known ? cli_ratio(searches->examined, searches->count) : NAN),
        "max", count_if_inside(analysis, searches->longest),
        "lengths", histogram_json(known, &searches->lengths, "examined"));
}

static json_t *thread_json(const struct thread_figures *thread, uint32_t number, uint64_t tid, uint64_t count)
{
    return json_pack("{s:o, s:o, s:o, s:o, s:o, s:o, s:o}",
        "thread", cli_json_count_if(number, number),
        "tid", cli_json_count_if(tid, tid),
        "count", cli_json_count(count),
        "allocs", cli_json_count(thread->allocs),
        "bytes", cli_json_count(thread->bytes),
        "frees", cli_json_count(thread->frees),
        "cross_thread_frees", cli_json_count(thread->cross_thread_frees));
}
/* clang-format on */

/* The later threads, and the ops whose thread is not known, are summed in a last entry. */
static json_t *threads_json(const struct profile *profile)
{
    struct thread_figures rest = profile->threads[0];
    uint32_t count = profile->info->thread_count;
    json_t *list;

    if (!profile->input->context_ops)
        return json_null();
    list = json_array();
    for (uint32_t i = 1; i <= count; i++) {
        const struct thread_figures *thread = &profile->threads[i];

        if (i <= MOST_THREADS) {
            list = json_append(list, thread_json(thread, i, profile->info->tids[i], 1));
            continue;
        }
        rest.allocs += thread->allocs;
        add_bytes(&rest.bytes, thread->bytes);
        rest.frees += thread->frees;
        rest.cross_thread_frees += thread->cross_thread_frees;
    }
    return rest.allocs || rest.frees
               ? json_append(list, thread_json(&rest, 0, 0, count - ak_min(count, MOST_THREADS)))
               : list;
}

/* As with getenv, the first of two with one name counts. */
static json_t *settings_json(const struct ak_start_info *start)
{
    json_t *settings = start->settings ? json_object() : json_null();

    for (size_t at = 0; at < start->settings_bytes; at += strlen(start->settings + at) + 1) {
        json_t *setting = cli_json_text(start->settings + at);
        const char *text = setting ? json_string_value(setting) : "";
        size_t length = strcspn(text, "=");

        if (!json_object_getn(settings, text, length))
            json_object_setn_new(settings, text, length,
                                 text[length] ? json_string(text + length + 1) : json_null());
        json_decref(setting);
    }
    return settings;
}

static json_t *kept_json(const struct ak_start_info *start)
{
    if (!start->dropped_ops)
        return json_null();
    return json_pack("{s:o, s:o, s:o}", "blocks", cli_json_count(start->kept_blocks), "dropped_ops",
                     cli_json_count(start->dropped_ops), "from_ms",
                     cli_json_count(start->kept_from_ms));
}

json_t *program_json(const struct profile *profile)
{
    static const char *const endings[AK_ENDINGS] = {NULL, "exit", "signal", "exec"};
    const struct ak_recording_info *info = profile->info;
    const struct ak_start_info *start = &info->start;
    const struct ak_end_info *end = &info->end;
    uint64_t rss = ak_own_rss_bytes(end);
    json_t *command;

    if (!info->has_start)
        return json_null();
    command = json_array();
    for (size_t at = 0; at < start->command_bytes; at += strlen(start->command + at) + 1)
        command = json_append(command, cli_json_text(start->command + at));
    /* clang-format off */
    return json_pack("{s:b, s:b, s:o, s:o, s:o, s:o, s:o, s:s?, s:o, s:o, s:o}",
        "attached", start->was_attached != 0,
        "recording", profile->input->is_running,
        "kept", kept_json(start),
        "earlier_frees", cli_json_count(profile->turnover.earlier_frees),
        "command", command,
        "allocator", start->allocator ? cli_json_text(start->allocator) : json_null(),
        "malloc_settings", settings_json(start),
        "ending", end->ending < AK_ENDINGS ? endings[end->ending] : NULL,
        "status", cli_json_count_if(end->ending == AK_ENDED_EXIT || end->ending == AK_ENDED_SIGNAL, end->status),
        "duration_ms", cli_json_count_if(info->has_end, end->duration_ns / 1000000),
        "peak_rss_bytes", cli_json_count_if(rss, rss));
    /* clang-format on */
}

json_t *instant_json(const struct instant *instant)
{
    return json_pack("{s:o, s:o, s:o}", "op", cli_json_count(instant->op), "time_ms",
                     cli_json_count_if(instant->has_time, instant->time_ms), "live_bytes",
                     cli_json_count(instant->live_bytes));
}

json_t *marks_json(const struct sites *sites, const struct instant marks[MARKS])
{
    const struct instant *from = &marks[MARK_FROM], *to = &marks[MARK_TO];
    json_t *keys =
        sites->has_at ? json_pack("{s:o}", "at", instant_json(&marks[MARK_AT])) : json_object();

    if (!sites->has_range)
        return keys;
    return cli_json_merge(keys,
                          json_pack("{s:o, s:o, s:o}", "from", instant_json(from), "to",
                                    instant_json(to), "growth_bytes",
                                    json_integer(bytes_growth(from->live_bytes, to->live_bytes))));
}

/* clang-format off */
static json_t *allocator_json(const struct analysis *analysis)
{
    const struct ak_counters *counters = &analysis->counters;

    return json_pack("{s:{s:o}, s:o, s:o, s:{s:o, s:o, s:o}, s:{s:o, s:o, s:o, s:o, s:o}, s:{s:o, s:o, s:o}, s:o}",
        "peak", "page_bytes", count_if_visible(analysis, SEES_ADDRESSES, analysis_peak_pages(analysis)),
        "fragmentation", fragmentation_json(analysis),
        "splits", count_if_inside(analysis, counters->splits),
        "splinters",
            "count", count_if_inside(analysis, counters->splinters),
            "bytes", count_if_inside(analysis, counters->splinter_bytes),
            "by_size", histogram_json(analysis->visibility == SEES_INSIDE, &analysis->splinters, "bytes"),
        "coalesce",
            "lower", count_if_inside(analysis, counters->coalesce_lower),
            "upper", count_if_inside(analysis, counters->coalesce_upper),
            "both", count_if_inside(analysis, counters->coalesce_both),
            "growth", count_if_inside(analysis, counters->coalesce_growth),
            "events", count_if_inside(analysis, analysis_merges(analysis)),
        "realloc",
            "moves", count_if_visible(analysis, SEES_ADDRESSES, analysis->moves.moved),
            "in_place", count_if_visible(analysis, SEES_ADDRESSES, analysis->moves.in_place),
            "bytes_copied", count_if_visible(analysis, SEES_ADDRESSES, analysis->moves.bytes_copied),
        "search", search_json(analysis));
}

json_t *analysis_json(const struct analysis *analysis, size_t top)
{
    const struct profile *profile = analysis->profile;
    json_t *report = cli_json_merge(cli_json_report(&analysis->outcome), allocator_json(analysis));

    report = cli_json_merge(report, loss_json(&analysis->loss));
    report = cli_json_merge(report, marks_json(&analysis->sites, profile->marks));
    report = cli_json_merge(report, json_pack("{s:o, s:o}", "growing", growing_json(&profile->growing), "turnover", growing_json(&profile->replacing)));
    return cli_json_merge(report, json_pack("{s:{s:o, s:o}, s:{s:o, s:o, s:o, s:o}, s:o, s:o, s:o, s:o, s:o, s:o, s:o, s:s?}",
        "ops",
            "temporary", cli_json_count(profile->temporary),
            "cross_thread_frees", cli_json_count_if(profile_knows_threads(profile), profile->cross_thread_frees),
        "end",
            "live_blocks", cli_json_count(profile->leaked_blocks),
            "live_bytes", cli_json_count(profile->leaked_bytes),
            "suppressed_blocks", cli_json_count(profile->suppressed_blocks),
            "suppressed_bytes", cli_json_count(profile->suppressed_bytes),
        "program", program_json(profile),
        "sizes", histogram_json(true, &profile->sizes, "bytes"),
        "lifetimes", histogram_json(true, &profile->lifetimes, "bytes"),
        "threads", threads_json(profile),
        "timeline", timeline_json(analysis),
        "sites", sites_json(analysis, top),
        "process", process_json(analysis->account, top),
        "no_process_reason", analysis->account->absence));
}
/* clang-format on */
