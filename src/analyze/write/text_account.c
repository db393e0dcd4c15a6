/* Prints what a process's resident bytes were, whose they were, and what would help. */
#include "analyze/write/text_account.h"

#include "analyze/sites/names.h"
#include "analyze/write/account_words.h"
#include "analyze/write/screen.h"
#include "base/bits.h"
#include "cli/message.h"

#include <stdlib.h>
#include <string.h>

enum { LONGEST_PROGRAM = 24 };

#define INDENT "                 "

struct printer {
    FILE *out;
    const struct account *account;
    const struct moment *moment;
    struct sites lines; /* of the moment */
    size_t top;
};

static void print_sentence(FILE *out, const char *indent, struct sentence sentence)
{
    if (*sentence.text)
        fprintf(out, "%s%s\n", indent, sentence.text);
}

static int print_share(const struct printer *printer, uint64_t bytes)
{
    return fprintf(printer->out, "  %8s %5s ", ak_bytes_text(bytes).text,
                   screen_percent(bytes, printer->moment->rss_bytes).text);
}

static void print_part(struct printer *printer, enum part part)
{
    uint64_t bytes = printer->moment->parts[part];
    enum charge charge = part_words[part].charge;
    const struct site *line =
        part_words[part].blame ? account_top_line(&printer->lines, charge, bytes) : NULL;
    size_t count = line ? ak_min(printer->top, printer->lines.count) : 0;
    int used = print_share(printer, bytes);

    used += fprintf(printer->out, "%s%s", part_words[part].text, line ? "; " : "\n");
    for (size_t i = 0; i < count && line[i].measures[charge]; i++) {
        used = i ? fprintf(printer->out, INDENT "  ") : used;
        used += fprintf(printer->out, "%s %s ", ak_bytes_text(line[i].measures[charge]).text,
                        part_words[part].blame);
        screen_end_with_name(printer->out, used, &printer->lines, &line[i]);
    }
    print_sentence(printer->out, INDENT, account_advice(printer->account, part));
}

/* The main parts, and then the others on one line. */
static void print_parts(struct printer *printer)
{
    const uint64_t *parts = printer->moment->parts;
    uint64_t rest = printer->moment->rss_bytes;
    enum part ranked[PARTS];
    size_t count = account_rank_parts(printer->moment, ranked);

    for (size_t i = 0; i < count; i++) {
        print_part(printer, ranked[i]);
        rest -= parts[ranked[i]];
    }
    if (!rest)
        return;
    print_share(printer, rest);
    for (size_t i = count; i < PARTS && parts[ranked[i]] > rest / 20; i++)
        fprintf(printer->out, "%s%s", i == count ? "the rest: " : ", ",
                part_words[ranked[i]].brief);
    putc('\n', printer->out);
}

static void print_untouched(struct printer *printer)
{
    uint64_t bytes = printer->moment->untouched_bytes;
    const struct site *line = account_top_line(&printer->lines, CHARGE_UNTOUCHED, bytes);
    int used;

    if (!account_is_large(printer->moment, bytes))
        return;
    used =
        fprintf(printer->out, "%s more was asked for but never touched", ak_bytes_text(bytes).text);
    if (!line) {
        fputs(".\n", printer->out);
        return;
    }
    used += fprintf(printer->out, ", %s by",
                    screen_percent(line->measures[CHARGE_UNTOUCHED], bytes).text);
    if ((size_t)used + strlen(site_name(&printer->lines, line, SIZE_MAX).text) < screen_width())
        used += fprintf(printer->out, " ");
    else
        used = fprintf(printer->out, "\n  ") - 1;
    screen_end_with_name(printer->out, used, &printer->lines, line);
}

static void print_opening(const struct printer *printer, const struct ak_start_info *start)
{
    char program[LONGEST_PROGRAM + 1];

    snprintf(program, sizeof program, "%s", account_program(start));
    cli_put_text(printer->out, program);
    fprintf(printer->out, " %s:\n", account_opening(printer->account).text);
}

static bool print_end(struct printer *printer)
{
    struct sentence ending = account_ending(printer->account);
    const struct site *line;

    if (!*ending.text)
        return true;
    free(printer->lines.items);
    if (!sites_by_line(&printer->account->end->sites, &printer->lines))
        return false;
    print_sentence(printer->out, "", ending);
    line = account_ending_line(printer->account, &printer->lines);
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
        print_sentence(out, "", account_missed_peak(account));
        done = print_end(&printer);
    }
    free(printer.lines.items);
    return done;
}
