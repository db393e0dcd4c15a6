/* The page's source files, built into the command. */
#ifndef ANALYZE_HTML_ASSETS_H
#define ANALYZE_HTML_ASSETS_H

/* The page's JSON data goes between these two texts, inside a script element. */
extern const char page_before_data[], page_after_data[];

#endif
