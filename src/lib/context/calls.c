/* The names of the allocation calls that a context file tells apart. */
#include "context/context.h"

static const char *const names[AK_CALL_KINDS] = {
    [AK_CALL_UNKNOWN] = "unknown",
    [AK_CALL_MALLOC] = "malloc",
    [AK_CALL_CALLOC] = "calloc",
    [AK_CALL_REALLOC] = "realloc",
    [AK_CALL_REALLOCARRAY] = "reallocarray",
    [AK_CALL_POSIX_MEMALIGN] = "posix_memalign",
    [AK_CALL_ALIGNED_ALLOC] = "aligned_alloc",
    [AK_CALL_MEMALIGN] = "memalign",
    [AK_CALL_VALLOC] = "valloc",
    [AK_CALL_PVALLOC] = "pvalloc",
    [AK_CALL_FREE] = "free",
    [AK_CALL_NEW] = "new",
    [AK_CALL_NEW_ARRAY] = "new[]",
    [AK_CALL_NEW_NOTHROW] = "new(nothrow)",
    [AK_CALL_NEW_ARRAY_NOTHROW] = "new[](nothrow)",
    [AK_CALL_DELETE] = "delete",
    [AK_CALL_DELETE_ARRAY] = "delete[]",
    [AK_CALL_DELETE_SIZED] = "delete(sized)",
    [AK_CALL_DELETE_ARRAY_SIZED] = "delete[](sized)",
};

const char *ak_call_name(uint32_t call)
{
    return names[call < AK_CALL_KINDS ? call : AK_CALL_UNKNOWN];
}
