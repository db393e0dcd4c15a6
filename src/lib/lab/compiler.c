/* Runs the user's C compiler with the flags that malloc-lab solutions need. */
#include "lab/compiler.h"

#include "lab/request.h"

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

/* Quotes in a variable work as they do under make, but no command in one is run. */
static bool split_command(wordexp_t *words)
{
    const char *compiler = getenv("CC"), *flags = getenv("CFLAGS");

    if (wordexp(compiler && *compiler ? compiler : "cc", words, WRDE_NOCMD) != 0)
        return false;
    if (wordexp(usual_flags, words, WRDE_APPEND) == 0 &&
        wordexp(flags ? flags : "", words, WRDE_APPEND | WRDE_NOCMD) == 0)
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
static size_t copy_words(char **command, const wordexp_t *words, bool takes_one_file)
{
    size_t count = 1;

    *command = *words->we_wordv;
    for (char **word = words->we_wordv + 1; *word; word++)
        if (!takes_one_file || **word == '-' || !ak_lab_is_c_file(*word) ||
            !strcmp(word[-1], "-include"))
            command[count++] = *word;
    return count;
}

bool ak_lab_run_compiler(const char *const *arguments, const sigset_t *mask, struct ak_error *error)
{
    int failure = ENOMEM, status = 0;
    bool takes_one_file = false;
    size_t count = 0;
    wordexp_t words;
    char **command;

    if (!split_command(&words))
        return ak_fail(error, "cannot split $CC and $CFLAGS into words; check their quotes");
    for (; arguments[count]; count++)
        takes_one_file |= !strcmp(arguments[count], "-E") || !strcmp(arguments[count], "-S");
    command = calloc(words.we_wordc + count + 1, sizeof *command);
    if (command) {
        memcpy(command + copy_words(command, &words, takes_one_file), arguments,
               count * sizeof *command);
        failure = run(command, mask, !error, &status);
    }
    if (failure)
        ak_error_set(error, "cannot run the compiler %s: %s; install gcc, or name another in $CC",
                     *words.we_wordv, strerror(failure));
    else if (status)
        ak_error_set(error, "%s could not compile it", *words.we_wordv);
    free(command);
    wordfree(&words);
    return !failure && !status;
}
