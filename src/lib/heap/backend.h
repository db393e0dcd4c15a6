/* What a design provides to become a library for LD_PRELOAD.
 *
 * Such a library is preload/family.c, preload/forks.c and one back end. The back end defines malloc
 * and free itself, so that nothing stands between them and the program. family.c builds the rest on
 * these calls. */
#ifndef AK_HEAP_BACKEND_H
#define AK_HEAP_BACKEND_H

#include <malloc.h>
#include <pthread.h>
#include <stdbool.h>
#include <stdlib.h>

#define EXPORT __attribute__((visibility("default")))

/* Any other TLS model may call malloc on first use. */
#define THREAD_LOCAL _Thread_local __attribute__((tls_model("initial-exec")))

extern const char backend_name[];

/* Sizes are not 0, payloads are not NULL, and errors are as in allockit/heap.h. */
void *backend_calloc(size_t size);
void *backend_realloc(void *payload, size_t size);
void *backend_aligned_alloc(size_t alignment, size_t size);
size_t backend_usable_size(void *payload);

/* Gives free memory back to the system, and says whether there was any. */
bool backend_trim(void);

/* As in mallinfo2(3): arena = uordblks + fordblks, and the blocks in hblkhd are in none of them. */
struct mallinfo2 backend_info(void);

/* Around a fork, unless the process has only ever had one thread. The thread that forks may
 * allocate in between. */
void backend_hold(void);
void backend_resume(void);

#endif
