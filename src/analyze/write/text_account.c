/* Prints what a process's resident bytes were, whose they were, and what would help. */
#include "analyze/write/text_account.h"

#include "analyze/sites/names.h"
#include "analyze/write/screen.h"
#include "base/bits.h"
#include "cli/message.h"

#include <stdlib.h>
#include <string.h>

enum { MOST_PARTS = 4, LONGEST_PROGRAM = 24, WORTH_ADVICE = 1 << 20 };

#define INDENT "                 "

static const struct {
    const char *text, *brief;
    const char *blame; /* what leads from a site's bytes to its name; NULL if no site is charged */
    enum charge charge;
} words[PARTS] = {
    [PART_LIVE] = {"live data", "live data", "from", CHARGE_RESIDENT},
    [PART_PINNED] = {"pinned by survivors", "pinned", "by", CHARGE_PINNED},
    [PART_RETAINED] = {"retained by malloc", "retained", "under", CHARGE_RETAINED},
    [PART_MAPPED] = {"mapped directly", "mapped", "by", CHARGE_MAPPED},
    [PART_STACKS] = {"threads' stacks", "stacks", NULL, CHARGES},
    [PART_MODULES] = {"code and static data", "code", NULL, CHARGES},
    [PART_INHERITED] = {"heap pages from before the recording", "inherited", NULL, CHARGES},
    [PART_OTHER] = {"anonymous memory that no recorded call explains", "other", NULL, CHARGES},
};

struct printer {
    FILE *out;
    const struct account *account;
    const struct moment *moment;
    struct sites lines; /* of the moment */
    size_t top;
};

/* Whether `bytes` are enough of the moment's RSS to say what would help. */
static bool is_large(const struct moment *moment, uint64_t bytes)
{
    return bytes >= ak_max(moment->rss_bytes / 10, WORTH_ADVICE);
}

/* The line with most of a charge; NULL unless that is a twentieth of `whole`. */
static const struct site *top_line(struct printer *printer, enum charge charge, uint64_t whole)
{
    sites_sort_by_charge(&printer->lines, charge);
    return printer->lines.count && printer->lines.items->measures[charge] > whole / 20
               ? printer->lines.items
               : NULL;
}

static void advise_on_pinned(const struct printer *printer)
{
    const struct relief *reliefs = printer->account->reliefs;
    size_t count = printer->account->relief_count, needed = 1;
    uint64_t most = 0;

    for (size_t i = 0; i < count; i++)
        most = ak_max(most, reliefs[i].together);
    while (needed < count && reliefs[needed - 1].together < most - most / 5)
        needed++;
    if (most < printer->moment->parts[PART_PINNED] / 4)
        fputs(INDENT "Many lines share these pages; try allocreplay --tune.\n", printer->out);
    else if (needed == 1)
        fprintf(printer->out, INDENT "Pages of their own for that line's blocks would free %s.\n",
                ak_bytes_text(reliefs->together).text);
    else
        fprintf(printer->out, INDENT "Pages of their own for the top %zu lines would free %s.\n",
                needed, ak_bytes_text(reliefs[needed - 1].together).text);
}

static void advise(const struct printer *printer, enum part part)
{
    if (part == PART_PINNED)
        advise_on_pinned(printer);
    else if (part == PART_RETAINED && printer->account->is_glibc)
        fputs(INDENT "Call malloc_trim(0) after the frees, or try allocreplay --tune.\n",
              printer->out);
    else if (part == PART_RETAINED)
        fputs(INDENT "allocreplay --tune tries settings that give it back sooner.\n", printer->out);
    else if (part == PART_STACKS)
        fputs(INDENT "Fewer threads, or smaller arrays on their stacks, would help.\n",
              printer->out);
    else if (part == PART_INHERITED)
        fputs(INDENT "A parent's trace has their sites; --merge counts them once.\n", printer->out);
}

static int print_share(const struct printer *printer, uint64_t bytes)
{
    return fprintf(printer->out, "  %8s %5s ", ak_bytes_text(bytes).text,
                   screen_percent(bytes, printer->moment->rss_bytes).text);
}

static void print_part(struct printer *printer, enum part part)
{
    uint64_t bytes = printer->moment->parts[part];
    enum charge charge = words[part].charge;
    const struct site *line = words[part].blame ? top_line(printer, charge, bytes) : NULL;
    size_t count = line ? ak_min(printer->top, printer->lines.count) : 0;
    int used = print_share(printer, bytes);

    used += fprintf(printer->out, "%s%s", words[part].text, line ? "; " : "\n");
    for (size_t i = 0; i < count && line[i].measures[charge]; i++) {
        used = i ? fprintf(printer->out, INDENT "  ") : used;
        used += fprintf(printer->out, "%s %s ", ak_bytes_text(line[i].measures[charge]).text,
                        words[part].blame);
        screen_end_with_name(printer->out, used, &printer->lines, &line[i]);
    }
    if (is_large(printer->moment, bytes))
        advise(printer, part);
}

static enum part largest_part(const uint64_t parts[PARTS])
{
    enum part largest = 0;

    for (enum part part = 0; part < PARTS; part++)
        largest = parts[part] > parts[largest] ? part : largest;
    return largest;
}

/* The parts of a twentieth or more, and then the others on one line. */
static void print_parts(struct printer *printer)
{
    uint64_t parts[PARTS], rest = printer->moment->rss_bytes;
    enum part part;

    memcpy(parts, printer->moment->parts, sizeof parts);
    for (size_t shown = 0;
         shown < MOST_PARTS && parts[part = largest_part(parts)] > printer->moment->rss_bytes / 20;
         shown++) {
        print_part(printer, part);
        rest -= parts[part];
        parts[part] = 0;
    }
    if (!rest)
        return;
    print_share(printer, rest);
    for (const char *gap = "the rest: "; parts[part = largest_part(parts)] > rest / 20;
         gap = ", ") {
        fprintf(printer->out, "%s%s", gap, words[part].brief);
        parts[part] = 0;
    }
    putc('\n', printer->out);
}

static void print_untouched(struct printer *printer)
{
    uint64_t bytes = printer->moment->untouched_bytes;
    const struct site *line = top_line(printer, CHARGE_UNTOUCHED, bytes);
    int used;

    if (!is_large(printer->moment, bytes))
        return;
    used =
        fprintf(printer->out, "%s more was asked for but never touched", ak_bytes_text(bytes).text);
    if (!line) {
        fputs(".\n", printer->out);
        return;
    }
    used += fprintf(printer->out, ", %s by ",
                    screen_percent(line->measures[CHARGE_UNTOUCHED], bytes).text);
    screen_end_with_name(printer->out, used, &printer->lines, line);
}

static void print_opening(const struct printer *printer, const struct ak_start_info *start)
{
    const struct account *account = printer->account;
    const struct moment *moment = printer->moment;
    char program[LONGEST_PROGRAM + 1];

    snprintf(program, sizeof program, "%s",
             start->executable ? basename(start->executable) : "The process");
    cli_put_text(printer->out, program);
    fprintf(printer->out, " %s %s of RSS, %s into the run",
            moment == account->peak && !account->missed_peak_bytes ? "peaked at" : "held",
            ak_bytes_text(moment->rss_bytes).text, screen_time(moment->time_ms).text);
    if (account->at)
        fprintf(printer->out, ", at op %s", ak_count_text(moment->op).text);
    fputs(":\n", printer->out);
}

/* Memory that the program has freed by its end, and that the process still holds. */
static bool print_end(struct printer *printer)
{
    const struct moment *end = printer->account->end;
    uint64_t retained = end->parts[PART_RETAINED];
    const struct site *line;

    if (printer->account->at ||
        !is_large(printer->moment,
                  retained - ak_min(retained, printer->moment->parts[PART_RETAINED])))
        return true;
    free(printer->lines.items);
    if (!sites_by_line(&end->sites, &printer->lines))
        return false;
    fprintf(printer->out, "At the end %s was free but not returned; %s would help.\n",
            ak_bytes_text(retained).text,
            printer->account->is_glibc ? "malloc_trim(0)" : "allocreplay --tune");
    line = top_line(printer, CHARGE_RETAINED, 10 * retained);
    if (line)
        screen_end_with_name(printer->out,
                             fprintf(printer->out, "  %8s of it lay under ",
                                     ak_bytes_text(line->measures[CHARGE_RETAINED]).text),
                             &printer->lines, line);
    return true;
}

bool account_print(FILE *out, const struct account *account, const struct ak_start_info *start,
                   size_t top)
{
    struct printer printer = {.out = out, .account = account, .moment = account->focus, .top = top};
    bool done = sites_by_line(&account->focus->sites, &printer.lines);

    if (done) {
        print_opening(&printer, start);
        print_parts(&printer);
        print_untouched(&printer);
        if (account->missed_peak_bytes)
            fprintf(out, "The kernel counted a peak of %s, which fell between two looks.\n",
                    ak_bytes_text(account->missed_peak_bytes).text);
        done = print_end(&printer);
    }
    free(printer.lines.items);
    return done;
}
