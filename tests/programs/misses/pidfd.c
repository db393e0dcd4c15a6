/* pidfd_spawn and pidfd_spawnp for a glibc before 2.39. The first passes through no hooked
 * function, as glibc's does not, and the second is built on posix_spawnp. */
#include <errno.h>
#include <spawn.h>
#include <sys/syscall.h>
#include <unistd.h>

int pidfd_spawn(int *pidfd, const char *path, const posix_spawn_file_actions_t *actions,
                const posix_spawnattr_t *attributes, char *const arguments[],
                char *const variables[])
{
    pid_t child;

    if (actions || attributes)
        return ENOSYS;
    child = fork();
    if (child == 0)
        syscall(SYS_exit_group, syscall(SYS_execve, path, arguments, variables));
    *pidfd = (int)syscall(SYS_pidfd_open, child, 0);
    return *pidfd < 0 ? errno : 0;
}

int pidfd_spawnp(int *pidfd, const char *file, const posix_spawn_file_actions_t *actions,
                 const posix_spawnattr_t *attributes, char *const arguments[],
                 char *const variables[])
{
    pid_t child;
    int error = posix_spawnp(&child, file, actions, attributes, arguments, variables);

    if (!error)
        *pidfd = (int)syscall(SYS_pidfd_open, child, 0);
    return error;
}
