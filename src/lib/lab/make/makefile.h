/* As much of make as it takes to tell how a Makefile would compile one file. Nothing is ever run.
 *
 * All texts live in the makefile's own memory, and are never NULL. Once that memory or the budget
 * of steps is spent, they are empty and `is_spent` is set, so no Makefile can make this hang. */
#ifndef AK_LAB_MAKE_MAKEFILE_H
#define AK_LAB_MAKE_MAKEFILE_H

#include <stdbool.h>
#include <stddef.h>

/* Stands in a text for what only running something could tell, such as $(shell ...). */
#define AK_MAKE_UNKNOWN "\1"
#define AK_MAKE_BLANKS " \t"

/* A scope is a list of these, the newest first. */
struct ak_make_variable {
    const char *name, *value;
    bool is_expanded; /* it was set by := */
    const struct ak_make_variable *older;
};

struct ak_make_rule {
    const char *targets, *prerequisites; /* expanded */
    const char *assignment;              /* in `TARGETS: NAME += VALUE`; else empty */
    const char *recipe;                  /* its lines, not expanded */
    struct ak_make_rule *next;
};

struct ak_makefile {
    char *memory;
    size_t used, steps;
    bool is_spent;
    bool hides_flags; /* in a part that cannot be read, or whose condition cannot be decided */
    const struct ak_make_variable *variables;
    struct ak_make_rule *rules; /* in the file's order */
};

/* text.c */

bool ak_make_init(struct ak_makefile *make);
void ak_make_release(struct ak_makefile *make);

/* Counts one step of work. False once the budget is spent. */
bool ak_make_step(struct ak_makefile *make);

/* Zeroed bytes; NULL once the memory is spent. */
void *ak_make_take(struct ak_makefile *make, size_t bytes);

const char *ak_make_copy(struct ak_makefile *make, const char *start, const char *end);
const char *ak_make_trim(struct ak_makefile *make, const char *start, const char *end);
const char *ak_make_join(struct ak_makefile *make, const char *a, const char *b, const char *c);

/* Takes the next word off `*text`; NULL if there is none. */
const char *ak_make_word(struct ak_makefile *make, const char **text);

/* The first of `characters` that is outside any brackets, or else the text's end. */
const char *ak_make_find(const char *text, const char *characters);

/* What the % of `pattern` stands for in `word`; NULL if they do not match. */
const char *ak_make_match(struct ak_makefile *make, const char *pattern, const char *word);

/* variables.c */

const struct ak_make_variable *
ak_make_look_up(struct ak_makefile *make, const struct ak_make_variable *scope, const char *name);
const char *ak_make_expand(struct ak_makefile *make, const struct ak_make_variable *scope,
                           const char *text);
void ak_make_set(struct ak_makefile *make, const struct ak_make_variable **scope, const char *name,
                 const char *value);

/* Carries out NAME = VALUE, with any of make's operators. False if `line` is something else. */
bool ak_make_assign(struct ak_makefile *make, const struct ak_make_variable **scope,
                    const char *line);

/* parse.c */

/* Reads the file `name` in `folder`, and those that it includes. False if there is no such file. */
bool ak_make_read(struct ak_makefile *make, const char *folder, const char *name);

#endif
