/* Notices libraries come and go, by the blocks that the loader frees. A hook on dlclose would miss
 * the C library's own unloads, and one on dlopen would change its search path. */
#ifndef RECORD_INJECT_LOADER_H
#define RECORD_INJECT_LOADER_H

/* Called before the loader's `block` is freed. */
void loader_notice_free(const void *block);

#endif
