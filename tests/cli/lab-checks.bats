#!/usr/bin/env bats
# A solution's ALIGNMENT, and its own heap checker.
load common

SIX=$ROOT/traces/six-calls.rep # a 12, a 16, a 16, f, f, a 24
unset CC CFLAGS

# solution TEXT: an mm.c that ends in TEXT. Its payloads are 8 past a multiple of 64, and `live`
# counts them.
solution() {
    printf '%s\n' '#include "memlib.h"' '#include "mm.h"' '#include <stdlib.h>' 'int live;' \
        'int mm_init(void) { live = 0; mem_sbrk(8); return 0; }' \
        'void *mm_malloc(size_t n) { live++; return mem_sbrk((n + 63) / 64 * 64); }' \
        'void mm_free(void *p) { (void)p; live--; }' >mm.c
    printf '%s' "$1" >>mm.c
}

# needs_alignment BYTES [OPTIONS]
needs_alignment() {
    run -1 allocreplay -a "mm.c${2:-}" "$SIX"
    contains "$output" "not aligned to $1 bytes"
}

@test "ALIGNMENT may be a macro, an enum or a const" {
    for text in '#define ALIGNMENT (2 * sizeof(long long)) // two words' \
        'enum { WORD = 8, ALIGNMENT = 2 * WORD };' 'static const size_t ALIGNMENT = 0x10;'; do
        solution "$text"
        needs_alignment 16
        CC=clang CFLAGS=-O0 needs_alignment 16
    done
    allocreplay -a mm.c:align=8 "$SIX"
    solution '#define ALIGNMENT 32'
    needs_alignment 32
}

@test "what is no alignment of the file is passed over in silence" {
    for text in '/* #define ALIGNMENT 16 */' '#define ALIGNMENT(n) 16' '#define ALIGNMENT 24' \
        'int f(void) { enum { ALIGNMENT = 16 }; return ALIGNMENT; }' '#define ALIGNMENT UNKNOWN'; do
        solution "$text"
        run -0 allocreplay -a mm.c "$SIX"
        [[ $output != *error* ]]
    done
}

@test "a config.h that is not included has the last word" {
    solution '#define ALIGNMENT 8'
    printf 'static const size_t ALIGNMENT = 16;\r\n' >config.h
    needs_alignment 16
    solution '#define ALIGNMENT 16'
    echo '#define ALIGNMENT 8' >config.h
    allocreplay -a mm.c "$SIX"
    echo '#define OTHER 8' >config.h
    needs_alignment 16
}

@test "a checker that ends the process or hangs is blamed, after its op" {
    for way in 'abort():crashed: Aborted' 'exit(0):exited with status 0' 'for (;;):hung' \
        '*(volatile int *)8 = 0:crashed: Segmentation fault'; do
        solution "void mm_checkheap(int v) { if (live > 2) ${way%%:*}; }"
        run -1 allocreplay --check --timeout 1 -a mm.c "$SIX"
        contains "$output" "failed at op 3: mm_checkheap failed after op 3: it ${way#*:}"
    done
    run -1 allocreplay --check -a mm.c --shrink small.rep "$SIX"
    contains "$output" "to 3 ops"
}

@test "a crash in the op after a check is not the checker's" {
    solution 'void mm_checkheap(int v) { } void *mm_realloc(void *p, size_t n) { abort(); }'
    printf 'a 0 8\nr 0 16\n' >t.rep
    run -1 allocreplay --check -a mm.c t.rep
    contains "$output" "the allocator crashed: Aborted, in the realloc"
}

@test "--check calls each course's checker, static or not" {
    for text in 'int mm_check(void) { return live < 3; }' 'static int mm_check() { return live < 3; }' \
        'static inline _Bool mm_check(int verbose) { return live < 3; }' \
        'static void mm_check(void) { if (live > 2) abort(); }' \
        'void mm_checkheap(int v) { } int mm_check(void) { return live < 3; }' \
        'static void checkheap(_Bool verbose) { if (live > 2) exit(1); }' \
        'int mm_checkheap(void) { return live < 3; }' 'int mm_checkheap(int v) { return -(live > 2); }'; do
        solution "$text"
        run -1 allocreplay --check -a mm.c "$SIX"
        contains "$output" "failed at op 3"
        solution "${text//live/0}"
        CC=clang allocreplay --check --repeat 1 -a mm.c "$SIX"
    done
}

@test "a checker that is only declared, or needs a block, is not called" {
    for text in 'int mm_check(void);' 'int mm_check(char *block) { return *block; }'; do
        solution "$text"
        run -0 allocreplay --check -a mm.c "$SIX"
        contains "$output" "no mm_checkheap or mm_check"
    done
}

@test "a further source may hold the checker" {
    solution ''
    echo 'extern int live; int mm_check(void) { return live < 3; }' >check.c
    run -1 allocreplay --check -a mm.c:with=check.c "$SIX"
    contains "$output" "failed at op 3: its heap is broken: mm_check returned 0"
}

@test "a checker adds no warning, and keeps the file's name in the compiler's messages" {
    solution $'int mm_check(void) { return 1; }\n'
    CFLAGS='-std=c99 -pedantic -Wall -Wextra -Werror' allocreplay --check -a mm.c "$SIX"
    solution 'int mm_check(void) { return x; }'
    run -2 allocreplay -a mm.c "$SIX"
    contains "$output" "mm.c:8:"
}
