/* Has the compiler work out ALIGNMENT, and reads how the course's memlib.c resets the heap. */
#include "lab/probe.h"

#include "base/bits.h"

#include <limits.h>
#include <regex.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define MARK "allockit alignment "

enum { LEAST_ALIGNMENT = 4, MOST_ALIGNMENT = 4096, PATH_BYTES = PATH_MAX + NAME_MAX };

/* For the caller to free; NULL if it is missing or empty. */
static char *read_text(const char *path)
{
    FILE *file = fopen(path, "re");
    char *text = NULL;
    size_t capacity;

    if (!file)
        return NULL;
    if (getdelim(&text, &capacity, '\0', file) < 0) {
        free(text);
        text = NULL;
    }
    fclose(file);
    return text;
}

FILE *ak_lab_extend_source(const char *original, const char *path)
{
    static const char mark[] = "\xEF\xBB\xBF"; /* which only the start of a file may have */
    FILE *from = fopen(original, "re"), *copy = from ? fopen(path, "we") : NULL;
    char bytes[BUFSIZ];

    if (copy) {
        fputs("#line 1 \"", copy);
        for (const char *at = original; *at; at++)
            fprintf(copy, "\\%03o", (unsigned char)*at);
        fputs("\"\n", copy);
        for (size_t count, skip, done = 0; !feof(from) && !ferror(from); done += count) {
            count = fread(bytes, 1, sizeof bytes, from);
            skip = !done && count >= strlen(mark) && !memcmp(bytes, mark, strlen(mark))
                       ? strlen(mark)
                       : 0;
            fwrite(bytes + skip, 1, count - skip, copy);
        }
        fputs("\n\n#line 1 \"<allockit>\"\n", copy);
    }
    if (from)
        fclose(from);
    return copy;
}

/* The value is read from the assembly, so a macro, an enum and a const all do. Anything else of
 * that name does not compile. A header may count on what its includer has included. */
static int alignment_in(const struct ak_lab_probe *probe, const char *original, bool is_header)
{
    static const char question[] =
        "void allockit_probe(void)\n"
        "{ __asm__(\".ascii \\\"" MARK "%c0\\\"\" : : \"i\"((int)((ALIGNMENT) * 1))); }\n";
    char source[PATH_BYTES], output[PATH_BYTES], *text = NULL;
    const char *words[] = {
        "-S",       "-O1",      "-g0",      "-fno-lto", source,      is_header ? "-include" : NULL,
        "stddef.h", "-include", "stdint.h", "-include", "stdbool.h", NULL};
    const char *found;
    long value = 0;
    FILE *file;

    snprintf(source, sizeof source, "%s/allockit-probe.c", probe->folder);
    snprintf(output, sizeof output, "%s/allockit-probe.s", probe->folder);
    if (!(file = ak_lab_extend_source(original, source)))
        return 0;
    fputs(question, file);
    if (fclose(file) == 0 && probe->compile(probe->state, output, words))
        text = read_text(output);
    if (text && (found = strstr(text, MARK)))
        value = strtol(found + strlen(MARK), NULL, 10);
    free(text);
    return value >= LEAST_ALIGNMENT && value <= MOST_ALIGNMENT && ak_is_power_of_two((size_t)value)
               ? (int)value
               : 0;
}

/* The headers come first, since theirs is the value that the driver checks. */
int ak_lab_probe_alignment(const struct ak_lab_probe *probe, const char *source)
{
    static const char *const headers[] = {"config.h", "memlib.h", "mm.h"};
    char path[PATH_BYTES];

    for (size_t i = 0; i < AK_COUNT(headers); i++) {
        int alignment;

        snprintf(path, sizeof path, "%s/%s", probe->home, headers[i]);
        if ((alignment = alignment_in(probe, path, true)))
            return alignment;
    }
    return alignment_in(probe, source, false);
}

/* Where the first match ends; NULL if there is none. */
static char *find(char *text, const char *pattern)
{
    regmatch_t match;
    regex_t regex;
    bool found;

    if (regcomp(&regex, pattern, REG_EXTENDED) != 0)
        return NULL;
    found = regexec(&regex, text, 1, &match, 0) == 0;
    regfree(&regex);
    return found ? text + match.rm_eo : NULL;
}

static void cut_at_closing_brace(char *body)
{
    for (int depth = 1; *body && depth; body++)
        depth += (*body == '{') - (*body == '}');
    *body = '\0';
}

/* A memset counts only if it is of the heap: one course clears a page table there. */
bool ak_lab_probe_zeroing(const struct ak_lab_probe *probe)
{
    static const char zeroing[] =
        "\\<(mmap|madvise)\\s*\\(|"
        "\\<(bzero\\s*\\(|memset\\s*\\()[^,;]*(heap|brk|mem_|start)[^,;]*,"
        "(\\s*(0|0x0+|'\\\\0')\\s*,|[^,;]*;)";
    char source[PATH_BYTES], output[PATH_BYTES], *text, *body;
    bool zeroes = false;

    snprintf(source, sizeof source, "%s/memlib.c", probe->home);
    snprintf(output, sizeof output, "%s/allockit-probe.i", probe->folder);
    if (access(source, R_OK) != 0 ||
        !probe->compile(probe->state, output, (const char *[]){"-E", "-P", source, NULL}) ||
        !(text = read_text(output)))
        return false;
    if ((body = find(text, "\\<(mem|mm)_reset(_brk)?\\s*\\([^()]*\\)\\s*\\{"))) {
        cut_at_closing_brace(body);
        zeroes = find(body, zeroing) != NULL;
    }
    free(text);
    return zeroes;
}
