/* Prints messages, with users' text escaped. */
#include "cli/message.h"

#include "cli/progress.h"

#include <errno.h>
#include <inttypes.h>
#include <stdarg.h>
#include <string.h>

static bool is_control(char byte)
{
    return (unsigned char)byte < ' ' || byte == '\x7f';
}

void cli_put_text(FILE *stream, const char *text)
{
    while (*text) {
        int plain = 0;

        while (text[plain] && !is_control(text[plain]))
            plain++;
        fprintf(stream, "%.*s", plain, text);
        text += plain;
        if (*text)
            fprintf(stream, "\\x%02x", *text++);
    }
}

void cli_say(const char *format, ...)
{
    char text[8192];
    va_list arguments;

    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    flockfile(stderr);
    cli_progress_clear();
    fprintf(stderr, "%s: ", cli_name);
    cli_put_text(stderr, text);
    fputc('\n', stderr);
    funlockfile(stderr);
}

void cli_say_error(const char *path, const struct ak_error *error)
{
    if (error->line)
        cli_say("%s:%" PRIu64 ": %s", path, error->line, error->message);
    else
        cli_say("%s: %s", path, error->message);
}

void cli_put_shell_word(FILE *stream, const char *word)
{
    static const char safe[] = "=abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ"
                               "0123456789_-+.,:/@%";

    /* An option cannot be taken for an assignment, so only there is the = safe. */
    if (*word && !word[strspn(word, *word == '-' ? safe : safe + 1)]) {
        fputs(word, stream);
        return;
    }
    fputc('\'', stream);
    for (; *word; word++) {
        if (*word == '\'')
            fputs("'\\''", stream);
        else if (is_control(*word))
            fprintf(stream, "'$'\\x%02x''", *word);
        else
            fputc(*word, stream);
    }
    fputc('\'', stream);
}

bool cli_finish_output(void)
{
    if (fflush(stdout) == 0 && !ferror(stdout))
        return true;
    cli_say("cannot write to standard output: %s", strerror(errno));
    return false;
}
