/* --export csv: the sites as a table, after RFC 4180. */
#include "analyze/export/format.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#define CUT_MARK "[cut]"

enum { LONGEST_CELL = 32767 };

/* The end of the whole characters that fit in `room` UTF-16 units, as a spreadsheet counts. */
static const char *end_within(const char *text, size_t room)
{
    for (; *text; text++) {
        unsigned char byte = (unsigned char)*text;
        size_t units = (byte & 0xc0) == 0x80 ? 0 : byte >= 0xf0 ? 2 : 1;

        if (units > room)
            break;
        room -= units;
    }
    return text;
}

/* Writes a cell: quoted, in UTF-8, and behind an apostrophe if it could pass for a formula. */
static bool put_text(FILE *out, const char *raw)
{
    json_t *clean = cli_json_text(raw);
    const char *text = json_string_value(clean), *end;
    bool is_formula;

    if (!text)
        return false;
    is_formula = strspn(text + strspn(text, " "), "=+-@\t\r\n") > 0;
    end = end_within(text, LONGEST_CELL - is_formula);
    if (*end)
        end = end_within(text, LONGEST_CELL - is_formula - strlen(CUT_MARK));
    fputs(is_formula ? "\"'" : "\"", out);
    for (; text < end; text++) {
        if (*text == '"')
            putc_unlocked('"', out);
        putc_unlocked(*text, out);
    }
    fputs(*end ? CUT_MARK "\"" : "\"", out);
    json_decref(clean);
    return true;
}

static bool put_stack(FILE *out, struct frames frames)
{
    char *text = NULL;
    size_t length;
    FILE *cell = open_memstream(&text, &length);
    struct frame frame;
    bool done;

    if (!cell)
        return false;
    for (const char *gap = ""; frames.stacks && frames_next_or_cut(&frames, &frame); gap = " < ")
        fprintf(cell, "%s%s", gap, frame_name(&frame, SIZE_MAX).text);
    done = !ferror(cell);
    done = fclose(cell) == 0 && done && put_text(out, text);
    free(text);
    return done;
}

/* `summed` is 0 for a site, or else the number of sites that `site` is the sum of. */
static bool put_row(FILE *out, const struct analysis *analysis, const struct site *site,
                    size_t summed)
{
    const struct sites *sites = &analysis->sites;
    struct name name = summed ? (struct name){"(other sites)"} : site_name(sites, site, SIZE_MAX);
    const char *texts[] = {analysis->outcome.path, analysis->outcome.spec, name.text};
    bool done = true;

    for (size_t i = 0; i < sizeof texts / sizeof *texts; i++) {
        done &= put_text(out, texts[i]);
        putc(',', out);
    }
    if (!summed && !sites->stacks && !sites->names && site->key != OTHER_SIZES)
        fprintf(out, "%" PRIu64, site->key);
    fprintf(out, ",%zu,", summed ? summed : 1);
    for (enum measure i = 0; i < MEASURES; i++) {
        if (analysis->visibility || (i != PINNED_BYTES && i != PINNED_BLOCKS))
            fprintf(out, "%" PRIu64, site->measures[i]);
        putc(',', out);
    }
    if (sites->has_at)
        fprintf(out, "%" PRIu64 ",", site->measures[LIVE_BYTES]);
    if (sites->has_range)
        fprintf(out, "%" PRId64 ",", site_growth(site));
    done &= put_stack(out, (struct frames){sites->stacks, (uint32_t)site->key, 0});
    fputs("\r\n", out);
    return done;
}

bool export_csv(FILE *out, const struct export_source *source, struct ak_error *error)
{
    const struct sites *sites = &source->analysis->sites;
    bool *kept = calloc(sites->count + 1, sizeof *kept);
    bool done = kept && sites_mark_top(sites, source->top, kept);
    struct site rest = {0};
    size_t summed = 0;

    if (source->is_first) {
        fputs("trace,allocator,name,size,count,", out);
        for (enum measure i = 0; i < ALL_MEASURES; i++)
            if (sites_have(sites, i))
                fprintf(out, "%s,", measure_names[i]);
        fputs("stack\r\n", out);
    }
    for (size_t i = 0; done && i < sites->count && !ferror(out); i++) {
        if (source->top && !kept[i]) {
            site_add(&rest, &sites->items[i]);
            summed++;
        } else {
            done = put_row(out, source->analysis, &sites->items[i], 0);
        }
    }
    if (done && summed)
        done = put_row(out, source->analysis, &rest, summed);
    free(kept);
    return done || ak_fail(error, "out of memory");
}
