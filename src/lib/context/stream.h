/* How the reader starts a stream of ops. */
#ifndef AK_CONTEXT_STREAM_H
#define AK_CONTEXT_STREAM_H

#include "context/reader.h"
#include "context/scan.h"

/* A stream of the first `ops` ops in `extent`. NULL on failure. */
struct ak_context_stream *ak_context_stream_over(struct ak_extent extent, uint64_t ops,
                                                 struct ak_error *error);

#endif
