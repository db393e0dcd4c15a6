/* Reads and rewrites the environment variables that carry a recording. */
#include "record/protocol/environment.h"

#include "record/protocol/control.h"

#include <string.h>

enum { HEX_DIGITS = 16, SESSION_BYTES = sizeof SESSION_VARIABLE + 4 * (HEX_DIGITS + 1) };

/* This bit above the forbidden needs gives their field the same length whatever they are. */
#define FULL_WIDTH (UINT64_C(1) << 32)
enum { FULL_DIGITS = 9 };

static const char digits[] = "0123456789abcdef";

extern void *__libc_stack_end;

/* The value in `entry` if it sets `name`, or else NULL. */
static const char *value_in(const char *entry, const char *name)
{
    size_t length = strlen(name);

    return !strncmp(entry, name, length) && entry[length] == '=' ? entry + length + 1 : NULL;
}

/* The last setting counts, as it does for the loader. Empty if there is none. */
static const char *look_up(char *const variables[], const char *name)
{
    const char *value = "";

    for (; variables && *variables; variables++)
        if (value_in(*variables, name))
            value = value_in(*variables, name);
    return value;
}

/* Reads a number and the colon after it. */
static uint64_t take_hex(const char **text)
{
    uint64_t value = 0;

    for (const char *digit; **text && (digit = strchr(digits, **text)); ++*text)
        value = value << 4 | (uint64_t)(digit - digits);
    *text += **text == ':';
    return value;
}

static char *put_hex(char *out, uint64_t value, char end)
{
    for (int shift = 4 * (HEX_DIGITS - 1); shift >= 0; shift -= 4)
        if (value >> shift || !shift)
            *out++ = digits[value >> shift & 0xf];
    *out++ = end;
    return out;
}

static bool read_session(char *const variables[], struct session_name *name)
{
    const char *text = look_up(variables, SESSION_VARIABLE);

    name->id = (int)take_hex(&text);
    name->nonce = take_hex(&text);
    name->exec_serial = (uint32_t)take_hex(&text);
    name->forbidden_needs = (uint32_t)take_hex(&text);
    return name->nonce != 0;
}

char **environment_variables(void)
{
    /* Before the C library has set `environ`, the stack still starts with argc, argv and envp. */
    uintptr_t *start = __libc_stack_end;

    return environ ? environ : (char **)(start + start[0] + 2);
}

bool environment_read_session(struct session_name *name)
{
    return read_session(environment_variables(), name);
}

void environment_set_forbidden(uint32_t needs)
{
    char *colon = strrchr(look_up(environ, SESSION_VARIABLE), ':');

    if (colon && strlen(colon + 1) == FULL_DIGITS)
        put_hex(colon + 1, FULL_WIDTH | needs, '\0');
}

uint64_t environment_nonce(char *const variables[])
{
    struct session_name name;

    read_session(variables, &name);
    return name.nonce;
}

/* Counts the variables, the recorder's two, and the final NULL. */
static size_t pointers_needed(char *const variables[])
{
    size_t count = 0;

    while (variables && variables[count])
        count++;
    return count + 3;
}

size_t environment_copy_bytes(char *const variables[], const char *library)
{
    return pointers_needed(variables) * sizeof(char *) + SESSION_BYTES + sizeof PRELOAD_VARIABLE +
           strlen(library) + 1 + strlen(look_up(variables, PRELOAD_VARIABLE)) + 1;
}

/* The library of another installation counts too: with both loaded, each call would be recorded
 * twice. */
static bool is_recorder(const char *entry, size_t length, const char *library)
{
    static const char file[] = "/" LIBRARY_FILE;
    size_t tail = sizeof file - 1;

    return (length == strlen(library) && !memcmp(entry, library, length)) ||
           (length >= tail && !memcmp(entry + length - tail, file, tail));
}

bool environment_carries(char *const variables[], const char *library, uint64_t nonce)
{
    const char *preload = look_up(variables, PRELOAD_VARIABLE);

    return environment_nonce(variables) == nonce &&
           is_recorder(preload, strcspn(preload, PRELOAD_SEPARATORS), library);
}

/* Writes the setting, with `library` first or not at all. False if it has no entries. */
static bool put_preload(char *out, const char *old, const char *library, bool wanted)
{
    char *value = stpcpy(out, PRELOAD_VARIABLE "=");

    out = wanted ? stpcpy(value, library) : value;
    while (*old) {
        size_t length = strcspn(old, PRELOAD_SEPARATORS);

        if (length && !is_recorder(old, length, library)) {
            if (out != value)
                *out++ = ':';
            out = mempcpy(out, old, length);
        }
        old += length + (old[length] != '\0');
    }
    *out = '\0';
    return out != value;
}

char **environment_copy(void *room, char *const variables[], const char *library,
                        const struct session_name *name)
{
    char **copy = room;
    char *session = (char *)(copy + pointers_needed(variables));
    char *preload = session + SESSION_BYTES;

    if (name) {
        char *out = put_hex(stpcpy(session, SESSION_VARIABLE "="), (uint64_t)name->id, ':');

        out = put_hex(put_hex(out, name->nonce, ':'), name->exec_serial, ':');
        put_hex(out, FULL_WIDTH | name->forbidden_needs, '\0');
        *copy++ = session;
    }
    if (put_preload(preload, look_up(variables, PRELOAD_VARIABLE), library, name != NULL))
        *copy++ = preload;
    for (; variables && *variables; variables++)
        if (!value_in(*variables, SESSION_VARIABLE) && !value_in(*variables, PRELOAD_VARIABLE))
            *copy++ = *variables;
    *copy = NULL;
    return room;
}
