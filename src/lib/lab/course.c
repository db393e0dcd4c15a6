/* Finds the type of mem_sbrk, the heap's limit and how it is reset in a course's own files. */
#include "lab/course.h"

#include "base/bits.h"
#include "lab/match.h"
#include "lab/traits.h"
#include "lab/workspace.h"

#include <stdlib.h>

static bool matches(const char *text, const char *pattern)
{
    return ak_lab_match(text, pattern, 0, NULL);
}

#define SBRK_OF "\\*\\s*(mem|mm)_sbrk\\s*\\(\\s*"

bool ak_lab_sbrk_takes_int(const char *text)
{
    return matches(text, SBRK_OF "(const\\s+)?(int|signed|unsigned|u?int32_t)\\>") &&
           !matches(text, SBRK_OF "[a-z ]*\\<long\\>");
}

static void cut_at_closing_brace(char *body)
{
    for (int depth = 1; *body && depth; body++)
        depth += (*body == '{') - (*body == '}');
    *body = '\0';
}

/* A memset counts only if it is of the heap: one course clears a page table there. */
bool ak_lab_reset_zeroes(char *text)
{
    static const char zeroing[] =
        "\\<(mmap|madvise)\\s*\\(|"
        "\\<(bzero\\s*\\(|memset\\s*\\()[^,;]*(heap|brk|mem_|start)[^,;]*,"
        "(\\s*(0|0x0+|'\\\\0')\\s*,|[^,;]*;)";
    regmatch_t head;

    if (!ak_lab_match(text, "\\<(mem|mm)_reset(_brk)?\\s*\\([^()]*\\)\\s*\\{", 1, &head))
        return false;
    cut_at_closing_brace(text + head.rm_eo);
    return matches(text + head.rm_eo, zeroing);
}

static bool defines_limit(const char *home, const char *name)
{
    size_t size;
    char *text = ak_lab_read_file(ak_lab_path_in(home, name).text, &size, NULL);
    bool found = text && matches(text, "#\\s*define\\s+MAX_(HEAP|DENSE_HEAP|HEAP_SIZE)\\>");

    free(text);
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
