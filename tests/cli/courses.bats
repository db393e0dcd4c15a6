#!/usr/bin/env bats
# shellcheck disable=SC2016 # the quoted backticks are the manual's
load common

LAB=$ROOT/tests/programs/lab
COURSES=$ROOT/tests/programs/courses
SIX=$ROOT/traces/six-calls.rep # a 12, a 16, a 16, f, f, a 24
unset CC CFLAGS

# heap_is BYTES SPEC [TRACE]: both commands find it valid, with that peak heap.
heap_is() {
    allocreplay --json --repeat 1 -a "$2" "${3:-$SIX}" >out
    allocstat --json -a "$2" "${3:-$SIX}" >>out
    equals "$(jq -r '[.valid, .peak.heap_bytes] | join(" ")' out | xargs)" "true $1 true $1"
}

# said_once PART SPEC: both commands refuse it in one message, though there are three traces.
said_once() {
    local command
    for command in allocreplay allocstat; do
        run -2 "$command" -a "$2" "$SIX" "$ROOT"/traces/{splinter,realloc}.rep
        equals "$(grep -c "^$command: " <<<"$output")" 1
        contains "$output" "$1"
    done
}

# course_with TYPE: bump.c as mm.c, beside a memlib.h whose mem_sbrk takes that type.
course_with() {
    printf '#include <unistd.h>\r\n#define ALIGNMENT 16\r\nextern void *mem_sbrk(%s incr);\r\n' "$1" \
        >memlib.h
    cp "$COURSES/bump.c" mm.c
}

split_off_a_helper() {
    mkdir 'my lab'
    printf '#include "memlib.h"\nvoid *grow(intptr_t n) { return mem_sbrk(n + STEP); }\n' >'my lab/grow.c'
    printf '#define STEP 8\n#include "my lab/grow.c"\n' >eight.c
    sed 's/mem_sbrk/grow/; s/^int mm_init/void *grow(intptr_t);\n&/' \
        "$COURSES/bump.c" >'my lab/mm.c'
}

write_adapter() {
    sed -n '/^## Any other interface/,$p' "$ROOT/docs/testing-allocators.md" |
        sed -n '/^```c$/,/^```$/p' | grep -v '^```' >adapter.c
    cp "$COURSES/other-names.c" mine.c
}

@test "a course's memlib.h keeps its constants, whatever type its mem_sbrk takes" {
    for type in int unsigned long size_t 'long long int'; do
        course_with "$type"
        heap_is $((16 + 16 + 16 + 32)) mm.c
    done
}

@test "mem_sbrk(int) fails on a negative number, and a wider one serves 3 GB" {
    # The request that cannot be served keeps the memory pass from touching the other.
    printf 'a 0 3000000000\na 1 70000000000\n' >big.rep
    course_with int
    run -1 allocreplay -a mm.c big.rep
    contains "$output" "failed at op 1: out of memory"
    course_with 'signed long'
    run -1 allocreplay -a mm.c big.rep
    contains "$output" "failed at op 2: out of memory"
}

@test "the limit in a course's config.h holds and is named, unless the option gives another" {
    course_with int
    for macro in MAX_HEAP MAX_DENSE_HEAP MAX_HEAP_SIZE; do
        echo "#define $macro (5*((size_t)1<<4))  /* 80 bytes */" >config.h
        heap_is 80 mm.c
        echo "#define $macro (5*(1<<4) - 1)" >config.h
        run -1 allocreplay -a mm.c "$SIX"
        contains "$output" "failed at op 6: out of memory"
        contains "$output" "the course's $macro allows a heap of 79 B"
    done
    heap_is 80 mm.c:limit=1K
    echo '#error this one is about something else' >config.h
    heap_is 80 mm.c
}

@test "a solution may call mem_init or mem_reset_brk, which empty the heap" {
    course_with int
    for call in mem_init mem_reset_brk; do
        echo "void $call(void);" >>memlib.h
        sed "s/return 0;/mem_sbrk(32); $call(); return 0;/" "$COURSES/bump.c" >mm.c
        heap_is 80 mm.c
    done
}

@test "further sources are named by with= or in CFLAGS, as the message says" {
    split_off_a_helper
    said_once "undefined symbol: grow; name a further source file as in -a mm.c:with=FILE.c" 'my lab/mm.c'
    heap_is $((16 + 16 + 16 + 24 + 4 * 8)) 'my lab/mm.c:with=eight.c'
    CFLAGS=eight.c heap_is 104 'my lab/mm.c'
    CFLAGS=-DSTEP=0 heap_is 72 'my lab/mm.c:with=grow.c'
    echo 'int unused;' >other.c
    CFLAGS=-DSTEP=0 heap_is 72 'my lab/mm.c:align=8,with=my lab/grow.c,limit=72,with=./other.c'
    said_once "with=absent.c: cannot read it" 'my lab/mm.c:with=absent.c'
    said_once "with= names no file" 'my lab/mm.c:with='
}

@test "a page-based solution's heap is the most pages that were mapped between ops" {
    page=$(getconf PAGESIZE)
    heap_is $((3 * page)) "$COURSES/pages.c"
    jq -es --argjson page "$page" 'all(.utilization == 44 / (3 * $page))' out
    printf 'a 0 10\nr 0 %d\nf 0\na 1 1\n' "$page" >moved.rep
    heap_is $((2 * page)) "$COURSES/pages.c" moved.rep
    allocreplay --repeat 1 -a "$COURSES/pages.c" "$ROOT/traces/realloc.rep"
}

@test "pages may be unmapped in other pieces than they were mapped in" {
    page=$(getconf PAGESIZE)
    cat >pieces.h <<'END'
#include "memlib.h"
static void *map_middle(size_t bytes)
{
    size_t page = mem_pagesize();
    char *start = mem_map(bytes + 2 * page);

    mem_unmap(start + page + bytes, page);
    mem_unmap(start, page);
    return mem_is_mapped(start + page, bytes) && !mem_is_mapped(start, page) ? start + page : NULL;
}
#define MAP map_middle
END
    CFLAGS='-include pieces.h' heap_is $((3 * page)) "$COURSES/pages.c"
}

@test "a page-based solution fails where its driver would" {
    while IFS='|' read -r flag message; do
        for command in allocreplay allocstat; do
            CFLAGS="'$flag'" run -1 "$command" -a "$COURSES/pages.c" "$SIX"
            [[ $output =~ $message ]] || contains "$output" "$message"
        done
    done <<'END'
-DMAP(n)=mem_map(n-1)|op 1: mem_map was given [0-9]+ bytes, which is not one or more whole pages
-DUNMAP(p,n)=mem_unmap(p+16,n)|op 4: mem_unmap was given 0x[0-9a-f]+10, which is not the start of a page
-DUNMAP(p,n)=mem_unmap(p,16)|op 4: mem_unmap was given 16 bytes, which is not one or more whole
-DUNMAP(p,n)=mem_unmap(p,n);mem_unmap(p,mem_pagesize())|op 4: mem_unmap .* is not mapped
-DSHIFT=8|op 1: .*not aligned to 16 bytes
END
    echo "a 0 $(getconf PAGESIZE)" >page.rep
    CFLAGS="'-DMAP(n)=mem_map(page)'" run -1 allocreplay -a "$COURSES/pages.c" page.rep
    contains "$output" "are not all on mapped pages"
    run -1 allocreplay -a "$COURSES/pages.c:limit=$((2 * $(getconf PAGESIZE)))" "$SIX"
    contains "$output" "failed at op 3: out of memory: mem_map"
}

@test "a file that defines malloc and free is preloaded, with or without realloc and calloc" {
    allocrec -q -o perl.rep perl -e 1
    for flags in -DWHOLE ''; do
        for compiler in gcc clang; do
            CC=$compiler CFLAGS=$flags allocreplay --json --repeat 1 -a "$COURSES/own-malloc.c" perl.rep >out
            jq -e '.valid and .ops.realloc > 0' out
        done
        CFLAGS=$flags allocstat --json -a "$COURSES/own-malloc.c" perl.rep | jq -e .valid
    done
    for command in allocreplay allocstat; do
        CFLAGS=-DSHORT_BY=16 run -1 "$command" -a "$COURSES/own-malloc.c" "$SIX"
        contains "$output" "own-malloc.c failed at op"
    done
    said_once "with= and bits= are its only options" "$COURSES/own-malloc.c:align=8"
    CFLAGS=-Dsbrk=grow said_once "with=FILE.c" "$COURSES/own-malloc.c"
}

@test "a solution that calls its functions malloc and free is still a solution" {
    course_with int
    sed -i 's/mm_malloc/malloc/; s/mm_free/free/' mm.c
    heap_is 80 mm.c
    printf '#ifdef DRIVER\n#define malloc mm_malloc\n#define free mm_free\n#endif\n' >>memlib.h
    heap_is 80 mm.c
}

@test "anything else gets one message, which points to the adapter" {
    pointer="see the adapter in docs/testing-allocators.md"
    said_once "$pointer" "$COURSES/other-names.c"
    sed s/my_/mm_/ "$COURSES/other-names.c" >own-break.c
    said_once "takes its memory from sbrk" own-break.c
    echo 'void *mem_sbrk(long n) { static char heap[999]; return heap + n; }' >memlib.c
    said_once "leave out any memlib.c" "$LAB/classic.c:with=memlib.c"
    echo 'struct Allocator {};' >mine.cpp
    said_once "$pointer" ./mine.cpp
    said_once "write align=" "$LAB/classic.c:align=3"
}

@test "the manual's adapter is ten lines, and works in both of its forms" {
    write_adapter
    equals "$(wc -l <adapter.c)" 10
    heap_is $((32 + 32 + 32 + 48)) adapter.c:with=mine.c
    allocreplay -a adapter.c:with=mine.c "$ROOT/traces/realloc.rep"
    sed -i '/sbrk/d; /mm_init/d; s/mm_//' adapter.c
    allocreplay -a adapter.c:with=mine.c "$ROOT/traces/realloc.rep"
}
