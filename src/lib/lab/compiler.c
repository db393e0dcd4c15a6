/* Runs the user's C compiler with the flags that malloc-lab solutions need. */
#include "lab/compiler.h"

#include "lab/make/flags.h"
#include "lab/request.h"

#include <argz.h>
#include <errno.h>
#include <fcntl.h>
#include <spawn.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>
#include <wordexp.h>

/* Textbook macros break the aliasing rule and keep pointers in ints, and newer compilers refuse
 * what those of the courses let pass. */
static const char usual_flags[] =
    "-O2 -g -DDRIVER -fno-strict-aliasing -fno-semantic-interposition -Wno-pointer-to-int-cast "
    "-Wno-int-to-pointer-cast -Wno-error=int-conversion -Wno-error=incompatible-pointer-types "
    "-Wno-error=implicit-function-declaration";

/* Without gcc-multilib, which cannot be installed beside a cross compiler, Debian has no
 * /usr/include/asm. The kernel's headers in this folder serve both widths. */
static const char narrow_flags[] = "-m32 -idirafter /usr/include/x86_64-linux-gnu";

static const char *variable_or(const char *name, const char *otherwise)
{
    const char *value = getenv(name);

    return value && *value ? value : otherwise;
}

unsigned ak_lab_bits_in_flags(void)
{
    unsigned bits = ak_make_bits_in(variable_or("CFLAGS", ""));

    return bits ? bits : ak_make_bits_in(variable_or("CC", ""));
}

/* Quotes in a variable work as they do under make, but no command in one is run. `before_flags`
 * is set to the number of words that come before those of $CFLAGS. */
static bool split_command(const struct ak_lab_target *target, wordexp_t *words,
                          size_t *before_flags)
{
    const char *flags = target->is_worker ? "" : variable_or("CFLAGS", "");
    const char *width = target->bits == 32 ? narrow_flags : AK_LAB_HAS_32_BITS ? "-m64" : "";
    bool done;

    if (wordexp(variable_or("CC", "cc"), words, WRDE_NOCMD) != 0)
        return false;
    done = wordexp(usual_flags, words, WRDE_APPEND) == 0;
    *before_flags = words->we_wordc;
    if (done && wordexp(flags, words, WRDE_APPEND | WRDE_NOCMD) == 0 &&
        wordexp(width, words, WRDE_APPEND) == 0)
        return true;
    wordfree(words);
    return false;
}

/* Returns an errno value. Standard input may be the trace, and standard output is for results. */
static int run(char *const *command, const sigset_t *mask, bool is_quiet, int *status)
{
    posix_spawn_file_actions_t actions;
    posix_spawnattr_t attributes;
    int failure;
    pid_t pid;

    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
    if (is_quiet)
        posix_spawn_file_actions_addopen(&actions, STDERR_FILENO, "/dev/null", O_WRONLY, 0);
    posix_spawn_file_actions_adddup2(&actions, STDERR_FILENO, STDOUT_FILENO);
    posix_spawnattr_init(&attributes);
    posix_spawnattr_setsigmask(&attributes, mask);
    posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSIGMASK);
    failure = posix_spawnp(&pid, *command, &actions, &attributes, command, environ);
    posix_spawnattr_destroy(&attributes);
    posix_spawn_file_actions_destroy(&actions);
    if (!failure && waitpid(pid, status, 0) < 0)
        failure = errno;
    return failure;
}

/* -E and -S take one file at a time, so they do not get the sources that $CFLAGS names. */
static size_t copy_words(char **command, const struct ak_lab_target *target, const wordexp_t *words,
                         size_t before_flags, bool takes_one_file)
{
    size_t count = before_flags;

    memcpy(command, words->we_wordv, count * sizeof *command);
    argz_extract(target->definitions, target->definition_bytes, command + count);
    count += argz_count(target->definitions, target->definition_bytes);
    for (char **word = words->we_wordv + before_flags; *word; word++)
        if (!takes_one_file || **word == '-' || !ak_lab_is_c_file(*word) ||
            !strcmp(word[-1], "-include"))
            command[count++] = *word;
    return count;
}

/* Debian's gcc is a link to gcc-VERSION, whose package also suits a system with cross compilers. */
static void name_32_bit_package(const char *compiler, struct ak_error *error)
{
    char gcc[32] = "";

    if (readlink("/usr/bin/gcc", gcc, sizeof gcc - 1) < 0 || strncmp(gcc, "gcc-", 4) != 0)
        ak_error_set(error, "%s cannot link 32-bit code; install the package gcc-multilib",
                     compiler);
    else
        ak_error_set(
            error, "%s cannot link 32-bit code; install the package %s-multilib (or gcc-multilib)",
            compiler, gcc);
}

bool ak_lab_run_compiler(const struct ak_lab_target *target, const char *const *arguments,
                         const sigset_t *mask, struct ak_error *error)
{
    size_t count = 0, definitions = argz_count(target->definitions, target->definition_bytes),
           before_flags;
    int failure = ENOMEM, status = 0;
    bool takes_one_file = false;
    wordexp_t words;
    char **command;

    if (!split_command(target, &words, &before_flags))
        return ak_fail(error, "cannot split $CC and $CFLAGS into words; check their quotes");
    for (; arguments[count]; count++)
        takes_one_file |= !strcmp(arguments[count], "-E") || !strcmp(arguments[count], "-S");
    command = calloc(words.we_wordc + definitions + count + 1, sizeof *command);
    if (command) {
        memcpy(command + copy_words(command, target, &words, before_flags, takes_one_file),
               arguments, count * sizeof *command);
        failure = run(command, mask, target->is_quiet || !error, &status);
    }
    if (failure)
        ak_error_set(error, "cannot run the compiler %s: %s; install gcc, or name another in $CC",
                     *words.we_wordv, strerror(failure));
    else if (status && target->is_worker)
        name_32_bit_package(*words.we_wordv, error);
    else if (status)
        ak_error_set(error, "%s could not compile it", *words.we_wordv);
    free(command);
    wordfree(&words);
    return !failure && !status;
}
