/* What an account comes to, in the words that the summary and the page share. */
#ifndef ANALYZE_WRITE_ACCOUNT_WORDS_H
#define ANALYZE_WRITE_ACCOUNT_WORDS_H

#include "analyze/process/account.h"

enum { MAIN_PARTS = 4 };

struct part_words {
    const char *text, *brief;
    const char *blame; /* what leads from a site's bytes to its name; NULL if no site is charged */
    enum charge charge;
};

extern const struct part_words part_words[PARTS];

/* Empty if there is nothing to say. It holds none of the user's text. */
struct sentence {
    char text[120];
};

struct sentence sentence_of(const char *format, ...) __attribute__((format(printf, 1, 2)));

/* Whether `bytes` are enough of the moment's RSS to say what would help. */
bool account_is_large(const struct moment *moment, uint64_t bytes);

/* Lists all the parts, largest first. Returns how many of them are worth a finding. */
size_t account_rank_parts(const struct moment *moment, enum part ranked[PARTS]);

/* Sorts the lines by a charge, and returns the first; NULL unless it has a twentieth of `whole`. */
const struct site *account_top_line(struct sites *lines, enum charge charge, uint64_t whole);

/* The name by which the program was called. It is the user's text. */
const char *account_program(const struct ak_start_info *start);

/* What follows the program's name: "peaked at 243 MiB of RSS, 0.9 s into the run". */
struct sentence account_opening(const struct account *account);

/* What would make a part smaller at the focus. */
struct sentence account_advice(const struct account *account, enum part part);

struct sentence account_missed_peak(const struct account *account);

/* On memory that the program has freed by its end, and that the process still holds. */
struct sentence account_ending(const struct account *account);

/* Of the lines at the end, the one under which most of that memory lay, or NULL. */
const struct site *account_ending_line(const struct account *account, struct sites *lines);

#endif
