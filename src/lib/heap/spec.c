/* Parses the options of a spec, and prints a design's options for --help. */
#include "heap/spec.h"

#include "base/units.h"
#include "heap/index.h"

#include <inttypes.h>
#include <string.h>

/* A part of the spec, cut off at AK_LONGEST_WORD. */
struct span {
    const char *start;
    int length;
};

static struct span span_until(const char *start, const char *stops)
{
    return (struct span){start, (int)ak_min(strcspn(start, stops), AK_LONGEST_WORD)};
}

static bool span_is(struct span span, const char *word, size_t length)
{
    return (size_t)span.length == length && !memcmp(span.start, word, length);
}

static const struct ak_option *find_option(const struct ak_design *design, struct span name,
                                           struct ak_error *error)
{
    for (size_t i = 0; i < design->option_count; i++)
        if (span_is(name, design->options[i].name, strlen(design->options[i].name)))
            return &design->options[i];
    ak_error_set(error, "%s has no option \"%.*s\"; it has%s", design->name, name.length,
                 name.start, design->option_count ? "" : " none");
    for (size_t i = 0; i < design->option_count; i++)
        ak_error_append(error, "%s %s", i ? "," : "", design->options[i].name);
    return NULL;
}

/* The option's word at `place`; empty past the last. */
static struct span word_at(const struct ak_option *option, uint64_t place)
{
    const char *word = option->words;

    for (; place && *word; place--) {
        word += strcspn(word, "|");
        word += *word == '|';
    }
    return span_until(word, "|");
}

static bool read_value(const struct ak_option *option, struct span text, uint64_t *value,
                       struct ak_error *error)
{
    if (option->words) {
        for (*value = 0; word_at(option, *value).length; ++*value)
            if (span_is(text, word_at(option, *value).start,
                        (size_t)word_at(option, *value).length))
                return true;
        return ak_fail(error, "%s cannot be \"%.*s\"; write %s=%s", option->name, text.length,
                       text.start, option->name, option->words);
    }
    if (text.length < AK_LONGEST_WORD && ak_parse_size(text.start, (size_t)text.length, value) &&
        *value >= option->least && *value <= option->most && *value % option->unit == 0)
        return true;
    ak_error_set(error, "%s cannot be \"%.*s\"; it is a number from %" PRIu64 " to %" PRIu64,
                 option->name, text.length, text.start, option->least, option->most);
    if (option->unit > 1)
        ak_error_append(error, ", and a multiple of %" PRIu64, option->unit);
    return false;
}

static void set_standard_values(struct ak_spec *spec)
{
    for (size_t i = 0; i < spec->design->option_count; i++) {
        const struct ak_option *option = &spec->design->options[i];

        spec->values[i] = option->default_value;
        if (spec->timed && !strcmp(option->name, AK_SEARCH_NAME))
            spec->values[i] = AK_SEARCH_SCAN;
    }
}

bool ak_spec_read_options(const char *text, struct ak_spec *spec, struct ak_error *error)
{
    struct span part = {text, 0};

    set_standard_values(spec);
    while (part.start[part.length]) {
        struct span name = span_until(part.start + part.length + 1, "=,");
        const struct ak_option *option = find_option(spec->design, name, error);

        part = span_until(name.start + name.length + (name.start[name.length] == '='), ",");
        if (!option ||
            !read_value(option, part, &spec->values[option - spec->design->options], error))
            return false;
    }
    return true;
}

static void print_option(const struct ak_option *option, FILE *stream)
{
    char form[64];

    snprintf(form, sizeof form, "%s=%s", option->name, option->words ? option->words : "N");
    fprintf(stream, "    %-36s %s (", form, option->help);
    if (option->words)
        fprintf(stream, "%.*s)\n", word_at(option, option->default_value).length,
                word_at(option, option->default_value).start);
    else
        fprintf(stream, "%" PRIu64 ")\n", option->default_value);
}

void ak_design_print(const struct ak_design *design, FILE *stream)
{
    fprintf(stream, "%-9s %s\n", design->name, design->summary);
    for (size_t i = 0; i < design->option_count; i++)
        print_option(&design->options[i], stream);
}
