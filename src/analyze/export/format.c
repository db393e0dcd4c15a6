/* The table of export formats, and finding one by its name. */
#include "analyze/export/format.h"

#include <string.h>

static const struct format formats[] = {
    {"folded", export_folded, TAKES_MEASURE | MERGES_STACKS},
    {"massif", export_massif, 0},
    {"pprof", export_pprof, BINARY | TAKES_MEASURE},
    {"csv", export_csv, HOLDS_SEVERAL | TAKES_TOP | MERGES_NAMES},
    {"mdriver", export_mdriver, NEEDS_NO_ALLOCATOR},
    {"mdriver:no-realloc", export_mdriver_no_realloc, NEEDS_NO_ALLOCATOR},
};

static bool parse_measure(const struct format *format, const char *name, enum measure *measure,
                          struct ak_error *error)
{
    if (!(format->traits & TAKES_MEASURE))
        return ak_fail(error, "--export %s takes no measure%s", format->name,
                       format->write == export_mdriver ? "; its other form is mdriver:no-realloc"
                                                       : "");
    ak_error_set(error, "--export: no measure is called '%.40s'; choose from", name);
    for (enum measure i = 0; i < ALL_MEASURES; i++) {
        if (!measure_names[i])
            continue;
        if (strcmp(name, measure_names[i]) == 0) {
            *measure = i;
            return true;
        }
        ak_error_append(error, "%s %s", i ? "," : "", measure_names[i]);
    }
    return false;
}

const struct format *format_parse(const char *text, enum measure *measure, struct ak_error *error)
{
    size_t length = strcspn(text, ":");

    for (size_t i = 0; i < AK_COUNT(formats); i++)
        if (strcmp(text, formats[i].name) == 0)
            return &formats[i];
    ak_error_set(error, "--export: no format is called '%.40s'; choose from", text);
    for (size_t i = 0; i < AK_COUNT(formats); i++) {
        const struct format *format = &formats[i];

        if (strlen(format->name) == length && strncmp(text, format->name, length) == 0)
            return parse_measure(format, text + length + 1, measure, error) ? format : NULL;
        ak_error_append(error, "%s %s", i ? "," : "", format->name);
    }
    return NULL;
}
