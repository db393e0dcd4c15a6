/* Embeds the page's HTML, CSS and scripts in the command, in the order that they load. */
#include "analyze/html/assets.h"

#define FILE_OF(name) ".incbin \"src/analyze/html/" name "\"\n"
#define TEXT(text) ".ascii \"" text "\"\n"
#define LABEL(name) ".globl " #name "\n.hidden " #name "\n" #name ":\n"

/* clang-format off */
__asm__(".pushsection .rodata\n"
        LABEL(page_before_data)
        FILE_OF("head.html")
        TEXT("<style>") FILE_OF("page.css") TEXT("</style>")
        FILE_OF("body.html")
        TEXT("<script id=data type=application/json>")
        ".byte 0\n"

        LABEL(page_after_data)
        TEXT("</script><script>'use strict';")
        FILE_OF("js/words.js")
        FILE_OF("js/dom.js")
        FILE_OF("js/ledger.js")
        FILE_OF("js/findings.js")
        FILE_OF("js/compare.js")
        FILE_OF("js/timeline.js")
        FILE_OF("js/raster.js")
        FILE_OF("js/map.js")
        FILE_OF("js/moment.js")
        FILE_OF("js/flame.js")
        FILE_OF("js/table.js")
        FILE_OF("js/sites.js")
        FILE_OF("js/account.js")
        FILE_OF("js/rss.js")
        FILE_OF("js/span.js")
        FILE_OF("js/holders.js")
        FILE_OF("js/process.js")
        FILE_OF("js/main.js")
        TEXT("</script>\\n")
        ".byte 0\n"
        ".popsection\n");
/* clang-format on */
