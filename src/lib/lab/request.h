/* What -a PATH.c[:OPTIONS] asks to have compiled. */
#ifndef AK_LAB_REQUEST_H
#define AK_LAB_REQUEST_H

#include "base/error.h"

#include <stddef.h>

enum { AK_LAB_MAX_SOURCES = 32 };

struct ak_lab_request {
    char *sources[AK_LAB_MAX_SOURCES]; /* PATH.c, and then each with=; no path starts with - or @ */
    size_t source_count;
    unsigned bits; /* from bits=; 0 for auto */
    char *options; /* those that are left for the worker: empty, or a colon and the options */
};

bool ak_lab_is_c_file(const char *path);

/* The length of PATH.c in a spec of the form PATH.c[:OPTIONS]; 0 for any other spec. */
size_t ak_lab_path_length(const char *spec);

/* Fails unless each source is a file that can be read. Release the request in either case. */
bool ak_lab_request_parse(const char *spec, struct ak_lab_request *request, struct ak_error *error);

void ak_lab_request_release(struct ak_lab_request *request);

#endif
