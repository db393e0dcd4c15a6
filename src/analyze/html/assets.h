/* The page's source files, built into the command. */
#ifndef ANALYZE_HTML_ASSETS_H
#define ANALYZE_HTML_ASSETS_H

/* The data goes between the two, inside a script element. */
extern const char page_before_data[], page_after_data[];

#endif
