/* Finds a solution's heap checkers, calls them, and reads their answers.
 *
 * Each that the file defines gets an exported caller, which stores the answer and returns its type.
 * Any argument is a line number in some courses and a verbosity in others; 0 suits both. */
#include "lab/checkers.h"

#include "base/bits.h"
#include "lab/match.h"
#include "lab/traits.h"

#include <dlfcn.h>
#include <string.h>

#define CALLER_PREFIX "allockit_lab_"

enum type { NOTHING, BOOL, NUMBER };

/* The courses' own names come first. The others are only for a solution that has neither, since
 * they are mostly helpers of those. */
enum { MM_CHECKHEAP, MM_CHECK, COURSE_NAMES };

static const char names[][AK_LAB_CHECKER_NAME] = {"mm_checkheap", "mm_check",  "mm_check_heap",
                                                  "mm_heapcheck", "checkheap", "check_heap"};

struct checker {
    size_t name;
    int (*caller)(long *answer);
    void *direct; /* without a caller, as when another file defines it */
    enum type direct_type;
    bool has_answered;
    long first_answer;
};

static struct {
    struct checker items[COURSE_NAMES];
    size_t count;
    char *running;
} checkers;

/* Only a definition counts, with no parameter or one that is no pointer. */
static bool write_caller(const char *text, const char *name, FILE *source)
{
    enum { BOOL_PART = 1, PARAMETER_PART = 3, PARTS };
    char pattern[160], call[2 * AK_LAB_CHECKER_NAME];
    regmatch_t parts[PARTS];

    snprintf(pattern, sizeof pattern,
             "(\\<bool\\s+)?\\<%s\\s*\\(\\s*(void\\s*|(\\w+\\s+\\w[^(),*[]*))?\\)\\s*\\{", name);
    if (!strstr(text, name) || !ak_lab_match(text, pattern, PARTS, parts))
        return false;
    snprintf(call, sizeof call, "%.*s(%s)", AK_LAB_CHECKER_NAME, name,
             parts[PARAMETER_PART].rm_so < 0 ? "" : "0");
    fprintf(source,
            "#undef %s\n"
            "#define AK_IS(type) __builtin_types_compatible_p(__typeof__(%s), type)\n"
            "int " CALLER_PREFIX "%s(long *ak_answer);\n"
            "int " CALLER_PREFIX "%s(long *ak_answer) {\n"
            "    *ak_answer = (long)__builtin_choose_expr(AK_IS(void), (%s, 0), %s);\n"
            "    return AK_IS(void) ? %d : __extension__ AK_IS(_Bool) ? %d : %d;\n"
            "}\n"
            "#undef AK_IS\n",
            name, call, name, name, call, call, NOTHING, BOOL,
            parts[BOOL_PART].rm_so < 0 ? NUMBER : BOOL);
    return true;
}

bool ak_lab_declares_mm_check(const char *text)
{
    return ak_lab_match(text, "\\<int\\s+mm_check\\s*\\(\\s*(void\\s*)?\\)", 0, NULL);
}

bool ak_lab_checkers_write(const char *text, FILE *source)
{
    bool has_any = false;

    for (size_t i = 0; i < AK_COUNT(names); i++)
        has_any |= write_caller(text, names[i], source);
    return has_any;
}

bool ak_lab_checkers_load(void *module, int traits, char *running)
{
    checkers.running = running;
    for (size_t i = 0; i < AK_COUNT(names) && (i < COURSE_NAMES || !checkers.count); i++) {
        struct checker checker = {.name = i, .direct_type = NUMBER};
        char caller[sizeof CALLER_PREFIX + sizeof names];

        snprintf(caller, sizeof caller, CALLER_PREFIX "%s", names[i]);
        checker.caller = dlsym(module, caller);
        if (i == MM_CHECKHEAP || (i == MM_CHECK && traits & AK_LAB_CLASSIC_CHECK))
            checker.direct = dlsym(module, names[i]);
        if (i == MM_CHECKHEAP)
            checker.direct_type = traits & AK_LAB_BOOL_CHECKHEAP ? BOOL : NOTHING;
        if (checker.caller || checker.direct)
            checkers.items[checkers.count++] = checker;
    }
    return checkers.count > 0;
}

static enum type call(const struct checker *checker, long *answer)
{
    if (checker->caller)
        return (enum type)checker->caller(answer);
    if (checker->direct_type == NOTHING)
        ((void (*)(int))checker->direct)(0);
    else if (checker->direct_type == BOOL)
        *answer = ((bool (*)(int))checker->direct)(0);
    else
        *answer = ((int (*)(int))checker->direct)(0);
    return checker->direct_type;
}

static int sign_of(long number)
{
    return (number > 0) - (number < 0);
}

/* Only mm_check's number has a set meaning. For another's, 0 is success in some courses and failure
 * in others, so its first answer is taken for success. */
static bool run(struct checker *checker, struct ak_error *error)
{
    const char *name = names[checker->name];
    long answer = 0;
    enum type type;

    memcpy(checkers.running, name, AK_LAB_CHECKER_NAME);
    type = call(checker, &answer);
    *checkers.running = '\0';
    if (type == NOTHING)
        return true;
    if (type == BOOL || checker->name == MM_CHECK)
        return answer || ak_fail(error, "%s returned %s", name, type == BOOL ? "false" : "0");
    if (!checker->has_answered)
        checker->first_answer = answer;
    checker->has_answered = true;
    return sign_of(answer) == sign_of(checker->first_answer) ||
           ak_fail(error, "%s returned %ld, and at first %ld", name, answer, checker->first_answer);
}

bool ak_lab_checkers_run(struct ak_error *error)
{
    for (size_t i = 0; i < checkers.count; i++)
        if (!run(&checkers.items[i], error))
            return false;
    return true;
}
