/* What a course's own memlib.h and config.h say about its driver. */
#ifndef AK_LAB_COURSE_H
#define AK_LAB_COURSE_H

#include <stdbool.h>
#include <stdio.h>

/* Whether this preprocessed source declares mem_sbrk with a parameter of 32 bits. */
bool ak_lab_sbrk_takes_int(const char *text);

/* Whether a preprocessed memlib.c zeroes the heap when it resets the break. It may cut the text. */
bool ak_lab_reset_zeroes(char *text);

/* Writes C that defines AK_LAB_LIMIT and AK_LAB_LIMIT_NAME, if a header in `home` limits the heap.
 * It is to be compiled with `home` on the include path. */
void ak_lab_write_limit(FILE *out, const char *home);

#endif
