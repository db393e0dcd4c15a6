/* What a command says on standard error, and how it ends its standard output. */
#ifndef AK_CLI_MESSAGE_H
#define AK_CLI_MESSAGE_H

#include <allockit/error.h>
#include <stdbool.h>
#include <stdio.h>

/* Each command defines this. */
extern const char cli_name[];

/* Prints "NAME: text" as one line. Control characters in it, which can only come from a user's
 * text, are shown as escapes. */
void cli_say(const char *format, ...) __attribute__((format(printf, 1, 2)));

/* Prints "NAME: path:line: message". */
void cli_say_error(const char *path, const struct ak_error *error);

/* Writes a user's text with its control characters as escapes. */
void cli_put_text(FILE *stream, const char *text);

/* Writes a word so that a shell reads it back unchanged. */
void cli_put_shell_word(FILE *stream, const char *word);

/* Flushes standard output. If any write to it failed, says so and returns false. */
bool cli_finish_output(void);

#endif
