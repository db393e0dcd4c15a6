/* Finds the type of mem_sbrk and the heap's limit in a course's own headers. */
#include "lab/course.h"

#include "base/bits.h"
#include "lab/traits.h"

#include <regex.h>
#include <stdlib.h>
#include <sys/stat.h>

static bool matches(const char *text, const char *pattern)
{
    regex_t regex;
    bool found;

    if (regcomp(&regex, pattern, REG_EXTENDED | REG_NOSUB) != 0)
        return false;
    found = regexec(&regex, text, 0, NULL, 0) == 0;
    regfree(&regex);
    return found;
}

#define SBRK_OF "\\*\\s*(mem|mm)_sbrk\\s*\\(\\s*"

bool ak_lab_sbrk_takes_int(const char *text)
{
    return matches(text, SBRK_OF "(const\\s+)?(int|signed|unsigned|u?int32_t)\\>") &&
           !matches(text, SBRK_OF "[a-z ]*\\<long\\>");
}

static bool defines_limit(const char *home, const char *name)
{
    char *path, *text = NULL;
    struct stat status;
    FILE *file = NULL;
    size_t room = 0;
    bool found;

    if (asprintf(&path, "%s/%s", home, name) < 0)
        return false;
    if (stat(path, &status) == 0 && S_ISREG(status.st_mode))
        file = fopen(path, "re");
    found = file && getdelim(&text, &room, '\0', file) > 0 &&
            matches(text, "#\\s*define\\s+MAX_(HEAP|DENSE_HEAP|HEAP_SIZE)\\>");
    if (file)
        fclose(file);
    free(text);
    free(path);
    return found;
}

/* The compiler works the value out. A config.h with no such macro may be about something else
 * altogether, and is not read. */
void ak_lab_write_limit(FILE *out, const char *home)
{
    static const char *const headers[] = {"config.h", "memlib.h"};
    static const char *const macros[] = {"MAX_HEAP", "MAX_DENSE_HEAP", "MAX_HEAP_SIZE"};

    fputs("#include <stddef.h>\n#include <stdint.h>\n#include <stdio.h>\n#include <unistd.h>\n",
          out);
    for (size_t i = 0; i < AK_COUNT(headers); i++)
        if (defines_limit(home, headers[i]))
            fprintf(out, "#include \"%s\"\n", headers[i]);
    fputs("extern const uint64_t " AK_LAB_LIMIT ";\nextern const char " AK_LAB_LIMIT_NAME "[];\n",
          out);
    for (size_t i = 0; i < AK_COUNT(macros); i++)
        fprintf(out,
                "#%s defined %s\nconst uint64_t " AK_LAB_LIMIT " = (%s);\n"
                "const char " AK_LAB_LIMIT_NAME "[] = \"%s\";\n",
                i ? "elif" : "if", macros[i], macros[i], macros[i]);
    fputs("#endif\n", out);
}
