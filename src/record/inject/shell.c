/* The hooks on system and popen.
 *
 * The C library starts their shell with `environ`, by a call that cannot be hooked. If the program
 * has taken the recorder out of `environ`, that shell is given a command that puts it back and
 * becomes a second shell, which runs the program's command. */
#include "record/inject/lifecycle.h"
#include "record/inject/next.h"
#include "record/inject/pending_exec.h"
#include "record/protocol/environment.h"

#include <paths.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    MAX_ARGUMENT_BYTES = 128 << 10, /* the kernel's limit */
    QUOTED_BYTES = 4,               /* the most that one byte becomes */
    SCRIPT_BYTES = 64,              /* for the fixed words and the outer quotes */
};

struct shell_run {
    const char *command;
    uint32_t exec_serial;
    void *room;
    size_t room_bytes;
};

static char *put_quoted(char *out, const char *text)
{
    out = stpcpy(out, " '");
    for (; *text; text++) {
        if (*text == '\'')
            out = stpcpy(out, "'\\'");
        *out++ = *text;
    }
    return stpcpy(out, "'");
}

/* If the command cannot be wrapped, it runs unrecorded, and its pending exec tells the user. */
static void wrap_command(struct shell_run *run)
{
    struct session_name name = {session.control_id, session.nonce, run->exec_serial,
                                forbidden_needs};
    size_t copy_bytes = environment_copy_bytes(environ, session.library);
    size_t bytes = copy_bytes + QUOTED_BYTES * (copy_bytes + strlen(run->command)) + SCRIPT_BYTES;
    char *room = mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    char **settings, *script, *out;

    if (room == MAP_FAILED)
        return;
    run->room = room;
    run->room_bytes = bytes;
    settings = environment_copy(room, environ, session.library, &name);
    script = room + copy_bytes;
    out = put_quoted(put_quoted(stpcpy(script, "export"), settings[0]), settings[1]);
    out = put_quoted(stpcpy(out, "; exec " _PATH_BSHELL " -c --"), run->command);
    if (stpcpy(out, " sh") - script < MAX_ARGUMENT_BYTES)
        run->command = script;
}

static struct shell_run begin_run(const char *command)
{
    struct shell_run run = {.command = command, .exec_serial = EXEC_SLOT_FREE};
    struct control *control;

    process_prepare(0);
    control = session.control;
    if (!command || !control || !control->follows_children || !collector_is_present(control) ||
        process_finds_foreign(environ))
        return run;
    run.exec_serial = pending_exec_add(control, command, 0);
    if (!environment_carries(environ, session.library, session.nonce) && process_can_pass_on())
        wrap_command(&run);
    return run;
}

static void end_run(const struct shell_run *run, bool has_started)
{
    if (!has_started)
        pending_exec_remove(session.control, run->exec_serial);
    if (run->room)
        munmap(run->room, run->room_bytes);
}

EXPORT int system(const char *command)
{
    struct shell_run run = begin_run(command);
    int status = next.system(run.command);

    end_run(&run, status != -1);
    return status;
}

EXPORT FILE *popen(const char *command, const char *mode)
{
    struct shell_run run = begin_run(command);
    FILE *stream = next.popen(run.command, mode);

    end_run(&run, stream != NULL);
    return stream;
}
