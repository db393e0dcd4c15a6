/* starts keep|clear WAY PROGRAM starts PROGRAM through the function WAY, with its environment or an
 * empty one. It exits as PROGRAM did; with 100 + errno if that did not start, after allocating 55
 * bytes; and with 99 if `environ` was changed. */
#include <errno.h>
#include <fcntl.h>
#include <spawn.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

static const char *way;

static bool is(const char *name)
{
    return !strcmp(way, name);
}

static void replace(char **command)
{
    char *path = command[0];

    if (is("execve"))
        execve(path, command, environ);
    else if (is("execv"))
        execv(path, command);
    else if (is("execvp"))
        execvp(path, command);
    else if (is("execvpe"))
        execvpe(path, command, environ);
    else if (is("execl"))
        execl(path, path, NULL);
    else if (is("execlp"))
        execlp(path, path, NULL);
    else if (is("execle"))
        execle(path, path, NULL, environ);
    else if (is("fexecve"))
        fexecve(open(path, O_RDONLY | O_CLOEXEC), command, environ);
    else if (is("execveat"))
        execveat(AT_FDCWD, path, command, environ, 0);
}

static int run_by_vfork(char **command)
{
    int status = -1;

    /* NOLINTNEXTLINE(clang-analyzer-security.insecureAPI.vfork): it is what is tested */
    if (vfork() == 0) {
        execv(command[0], command);
        _exit(127);
    }
    wait(&status);
    return status;
}

/* Returns a wait status, or -1 with errno. */
static int run(char **command)
{
    int status = -1;

    /* NOLINTBEGIN(cert-env33-c): the shell is what is tested */
    if (is("system"))
        return system(command[0]);
    if (is("popen"))
        return pclose(popen(command[0], "w"));
    if (is("popen-and-leave"))
        return popen(command[0], "w") ? 0 : -1;
    /* NOLINTEND(cert-env33-c) */
    if (is("vfork"))
        return run_by_vfork(command);
    if (is("posix_spawn") || is("posix_spawnp")) {
        errno = (is("posix_spawn") ? posix_spawn : posix_spawnp)(NULL, command[0], NULL, NULL,
                                                                 command, environ);
        if (!errno)
            wait(&status);
        return status;
    }
    replace(command);
    return -1;
}

static size_t hash_environment(void)
{
    size_t hash = (size_t)environ;

    for (char **entry = environ; *entry; entry++)
        for (const char *at = *entry; *at; at++)
            hash = hash * 31 + (size_t)*at;
    return hash;
}

int main(int argc, char **argv)
{
    static char *empty[] = {NULL};
    size_t before;
    int status, error;

    if (argc != 4)
        return 2;
    if (!strcmp(argv[1], "clear"))
        environ = empty;
    way = argv[2];
    before = hash_environment();
    status = run(argv + 3);
    error = errno;
    if (hash_environment() != before)
        return 99;
    if (status != -1)
        return WEXITSTATUS(status);
    free(malloc(55));
    return 100 + error;
}
