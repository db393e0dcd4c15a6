/* A plugin that maps memory, for loading with RTLD_DEEPBIND. */
#include <stddef.h>
#include <sys/mman.h>

void *plugin_map(size_t bytes)
{
    return mmap(NULL, bytes, PROT_READ, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
}
