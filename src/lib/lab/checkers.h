/* A solution's own heap checkers: mm_checkheap, mm_check, and their like. */
#ifndef AK_LAB_CHECKERS_H
#define AK_LAB_CHECKERS_H

#include "base/error.h"

#include <stdio.h>

enum { AK_LAB_CHECKER_NAME = 16 };

/* Writes C for the end of a solution, through which even its static checkers can be called. `text`
 * is the solution, preprocessed. False if it defines none. */
bool ak_lab_checkers_write(const char *text, FILE *source);

/* Whether that text has the classic int mm_check(void), which any source may then define. */
bool ak_lab_declares_mm_check(const char *text);

/* False if the loaded solution has none. While one runs, its name is in `running`, which has
 * AK_LAB_CHECKER_NAME bytes. */
bool ak_lab_checkers_load(void *module, int traits, char *running);

/* False if one finds the heap broken. */
bool ak_lab_checkers_run(struct ak_error *error);

#endif
