/* Shortening users' text, so that a long name cannot fill the page. */
#ifndef ANALYZE_HTML_CLIP_H
#define ANALYZE_HTML_CLIP_H

#include <jansson.h>

/* A long text loses its middle, since a path or a symbol says most at its ends. */
json_t *clipped_json(const char *text);

#endif
