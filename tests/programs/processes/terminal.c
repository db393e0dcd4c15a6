/* terminal STEP... runs an interactive bash on a new pseudo-terminal. A step ">TEXT" types the
 * text, "<TEXT" waits until it is shown, and "!COMMAND" runs a command beside it. All that is shown
 * is copied to standard output. */
#include <poll.h>
#include <pty.h>
#include <signal.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

enum { PATIENCE_MS = 30 * 1000 };

static bool await_text(int terminal, const char *text)
{
    static char shown[1 << 16];
    size_t length = strlen(text);

    for (size_t count = 0; count < sizeof shown; count++) {
        if (count >= length && !memcmp(shown + count - length, text, length))
            return true;
        if (poll(&(struct pollfd){.fd = terminal, .events = POLLIN}, 1, PATIENCE_MS) != 1 ||
            read(terminal, shown + count, 1) != 1)
            break;
        putchar(shown[count]);
    }
    printf("\nnever shown: %s\n", text);
    return false;
}

static bool take_step(int terminal, const char *step)
{
    if (*step == '!')
        return system(step + 1) == 0; /* NOLINT(cert-env33-c): the step is a shell command */
    return *step == '<' ? await_text(terminal, step + 1) : dprintf(terminal, "%s", step + 1) > 0;
}

static _Noreturn void become_shell(void)
{
    struct termios modes;

    /* A test runner may have these ignored. */
    for (int number = 1; number < NSIG; number++)
        signal(number, SIG_DFL);
    /* With no echo, only output can match. With no flush, a key's signal discards none of it. */
    tcgetattr(STDIN_FILENO, &modes);
    modes.c_lflag = (modes.c_lflag & ~(tcflag_t)ECHO) | NOFLSH;
    tcsetattr(STDIN_FILENO, TCSANOW, &modes);
    closefrom(STDERR_FILENO + 1);
    setenv("PS1", "prompt:", 1);
    setenv("HISTFILE", "", 1);
    setenv("LC_ALL", "C", 1);
    execlp("bash", "bash", "--norc", "--noediting", "-i", NULL);
    _exit(127);
}

int main(int argc, char **argv)
{
    int terminal;
    pid_t shell = forkpty(&terminal, NULL, NULL, NULL);
    bool is_well;

    if (shell == 0)
        become_shell();
    if (shell < 0)
        return 2;
    is_well = await_text(terminal, "prompt:");
    for (int i = 1; is_well && i < argc; i++)
        is_well = take_step(terminal, argv[i]);
    close(terminal);
    waitpid(shell, NULL, 0);
    return !is_well;
}
