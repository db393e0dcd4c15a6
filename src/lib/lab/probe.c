/* Has the compiler work out ALIGNMENT, and preprocess the course's memlib.c. */
#include "lab/probe.h"

#include "base/bits.h"
#include "lab/course.h"
#include "lab/workspace.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define MARK "allockit alignment "

enum { LEAST_ALIGNMENT = 4, MOST_ALIGNMENT = 4096 };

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
    struct ak_lab_path source = ak_lab_path_in(probe->folder, "allockit-probe.c");
    struct ak_lab_path output = ak_lab_path_in(probe->folder, "allockit-probe.s");
    char *text = NULL;
    const char *words[] = {
        "-S",       "-O1",      "-g0",      "-fno-lto", source.text, is_header ? "-include" : NULL,
        "stddef.h", "-include", "stdint.h", "-include", "stdbool.h", NULL};
    const char *found;
    long value = 0;
    size_t size;
    FILE *file;

    if (!(file = ak_lab_extend_source(original, source.text)))
        return 0;
    fputs(question, file);
    if (fclose(file) == 0 && probe->compile(probe->state, output.text, words))
        text = ak_lab_read_file(output.text, &size, NULL);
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

    for (size_t i = 0; i < AK_COUNT(headers); i++) {
        int alignment = alignment_in(probe, ak_lab_path_in(probe->home, headers[i]).text, true);

        if (alignment)
            return alignment;
    }
    return alignment_in(probe, source, false);
}

bool ak_lab_probe_zeroing(const struct ak_lab_probe *probe)
{
    struct ak_lab_path source = ak_lab_path_in(probe->home, "memlib.c");
    struct ak_lab_path output = ak_lab_path_in(probe->folder, "allockit-probe.i");
    char *text;
    bool zeroes;
    size_t size;

    if (access(source.text, R_OK) != 0 ||
        !probe->compile(probe->state, output.text,
                        (const char *[]){"-E", "-P", source.text, NULL}) ||
        !(text = ak_lab_read_file(output.text, &size, NULL)))
        return false;
    zeroes = ak_lab_reset_zeroes(text);
    free(text);
    return zeroes;
}
