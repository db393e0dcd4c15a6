/* Keeps lists of warnings, and stores them in context files. */
#include "record/collect/warnings.h"

#include "cli/message.h"
#include "context/append.h"
#include "record/collect/files.h"

#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

void warnings_add(struct warnings *warnings, const char *kind, const char *format, ...)
{
    struct ak_stored_warning warning = {0};
    char text[2 * PATH_MAX];
    unsigned of_kind = 0;
    va_list arguments;

    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    for (size_t i = 0; i < warnings->count; i++) {
        if (!strcmp(warnings->list[i].text, text))
            return;
        of_kind += !strcmp(warnings->list[i].kind, kind);
    }
    if (warnings->count < MAX_WARNINGS && of_kind < WARNINGS_OF_A_KIND)
        warning = (struct ak_stored_warning){strdup(kind), strdup(text)};
    if (warning.kind && warning.text) {
        warnings->list[warnings->count++] = warning;
        return;
    }
    free(warning.kind);
    free(warning.text);
    warnings->left_out++;
}

void warnings_add_all(struct warnings *warnings, const struct warnings *others, const char *trace)
{
    for (size_t i = 0; i < others->count; i++)
        warnings_add(warnings, others->list[i].kind, "%s%s%s", trace ? trace : "",
                     trace ? ": " : "", others->list[i].text);
    warnings->left_out += others->left_out;
}

bool warnings_store(const struct warnings *warnings, const char *trace)
{
    struct file_name name = context_name(trace);
    struct ak_error error;

    if (!warnings->count ||
        ak_context_append_warnings(name.text, warnings->list, warnings->count, &error))
        return true;
    cli_say("%s: %s; it will lack the recording's warnings", name.text, error.message);
    return false;
}

void warnings_release(struct warnings *warnings)
{
    for (size_t i = 0; i < warnings->count; i++) {
        free(warnings->list[i].kind);
        free(warnings->list[i].text);
    }
    *warnings = (struct warnings){0};
}
