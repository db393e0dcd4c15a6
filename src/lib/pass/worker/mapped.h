/* The files that this process has mapped. */
#ifndef AK_PASS_WORKER_MAPPED_H
#define AK_PASS_WORKER_MAPPED_H

#include "pass/pass.h"

/* Fills in `files`, which is all zeros, with as many as fit. It does not call malloc, but it does
 * raise the peak RSS. */
void list_mapped_files(struct ak_mapped_file files[AK_MAX_MAPPED_FILES]);

#endif
