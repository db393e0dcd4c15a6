/* How the reader starts a stream of events or of snapshots. */
#ifndef AK_CONTEXT_PROCESS_STREAM_H
#define AK_CONTEXT_PROCESS_STREAM_H

#include "context/reader.h"
#include "context/scan.h"

/* A stream of what `extent` has up to op number `ops`. NULL on failure. */
struct ak_process_stream *ak_process_stream_over(struct ak_extent extent, uint64_t ops,
                                                 struct ak_error *error);

#endif
