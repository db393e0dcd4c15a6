/* The state that all of the injected library shares. */
#include "record/inject/process.h"

_Thread_local struct local local __attribute__((tls_model("initial-exec")));
struct session session;

bool process_can_read_library(void)
{
    int error = errno;
    bool readable = access(session.control->library, R_OK) == 0;

    errno = error;
    return readable;
}
