#!/usr/bin/env bats
# shellcheck disable=SC2154 # bats sets $stderr
# A second mm_init in the same process, as the courses' drivers make it.
load common

LAB=$ROOT/tests/programs/lab
MM=$LAB/forgetful.c
unset CC CFLAGS DEBUGINFOD_URLS

setup() {
    cd "$BATS_TEST_TMPDIR" || return
    printf '%s\n' 'a 0 24' 'a 1 24' 'a 2 100' 'f 0' 'f 1' 'f 2' >t.rep
}

# cause FLAGS SPEC: the run that fails and its two causes, on which both commands must agree.
cause() {
    for command in allocreplay allocstat; do
        CFLAGS=$1 "$command" --json -a "$2" t.rep 2>/dev/null |
            jq -c '.error.rerun | [.run, .stale_global, .needs_zeros]'
    done | uniq
}

@test "a correct solution keeps its verdict and utilization, whatever the heap holds" {
    for reset in auto off zero keep junk; do
        run -0 --separate-stderr allocreplay --json --repeat 1 -a "$MM:reset=$reset" t.rep
        jq -e '.valid and .utilization == 148 / (512 + 48 + 48 + 144)' <<<"$output"
        equals "$stderr" ""
    done
}

@test "a global that is not reset is named, and a harmless one is not" {
    for compiler in gcc clang; do
        CC=$compiler CFLAGS=-DSTALE run -1 allocreplay -a "$MM" t.rep
        contains "$output" "t.rep:3: $MM failed at op 3: mm_init does not reset a global (latest);"
    done
    equals "$(cause -DSTALE "$MM")" '[2,true,false]'
    CFLAGS=-DSTALE allocreplay -a "$MM:reset=off" t.rep
}

@test "a second mm_init that fails is blamed on its function's static variable" {
    CFLAGS=-DONE_INIT run -1 allocreplay -a "$MM" t.rep
    [[ $output =~ failed:\ .*global\ \(starts\).*mm_init\ returned\ a\ negative ]]
}

@test "a solution that counts on zeros is told so" {
    CFLAGS=-DDIRTY_HEADS run -1 allocreplay -a "$MM" t.rep
    contains "$output" "it counts on zeroed memory"
    equals "$(cause -DDIRTY_HEADS "$MM")" '[2,false,true]'
}

@test "both causes are found together, and neither is guessed" {
    equals "$(cause '-DDIRTY_HEADS -DONE_INIT' "$MM")" '[2,true,true]'
    equals "$(cause -DOUTSIDE "$MM")" '[2,false,false]'
}

@test "zeros that this trace happens to leave are not enough for the classic driver" {
    equals "$(cause -DDIRTY_FLAG "$MM")" '[3,false,true]'
    CFLAGS=-DDIRTY_FLAG allocreplay -a "$MM:reset=keep" t.rep
}

@test "a course whose memlib.c zeroes the heap allows that, but no stale global" {
    cp "$MM" mm.c
    for body in 'memset(mem_start_brk, 0, mem_brk - mem_start_brk);' 'if (1) { madvise(heap, N, 4); }'; do
        echo "void mem_reset_brk() { $body }" >memlib.c
        CFLAGS=-DDIRTY_HEADS allocreplay -a mm.c t.rep
    done
    equals "$(cause -DONE_INIT mm.c)" '[2,true,false]'
    for body in 'memset((void *)page_table, 0, n);' 'memset(heap, 0xCC, n);' '/* mmap() */'; do
        echo "void mem_reset_brk(void) { $body } void mem_init(void) { mmap(0); }" >memlib.c
        CFLAGS=-DDIRTY_HEADS run -1 allocreplay -a mm.c t.rep
    done
}

@test "a heap of another size in a later run is a warning" {
    CFLAGS=-DGROWING run -0 allocreplay -a "$MM" t.rep
    contains "$output" "heap is 752 bytes at first, but 1,776 after another mm_init"
}

@test "--shrink keeps the ops after the failing one that the next run needs" {
    for bug in STALE:'global (latest)' DIRTY_HEADS:'zeroed memory' ONE_INIT:'global (starts)'; do
        export CFLAGS=-D${bug%%:*}
        run -1 --separate-stderr allocreplay --json -a "$MM" --shrink small.rep t.rep
        contains "$(jq -r .shrink.error.message <<<"$output")" "${bug#*:}"
        jq -e '.shrink.ops <= 4' <<<"$output"
        run -1 allocreplay -a "$MM" small.rep
        contains "$output" "${bug#*:}"
    done
}

@test "--gdb stops in the run that fails" {
    CFLAGS='-O0 -DSTALE' run -1 in_gdb 'print calls' --gdb -a "$MM" t.rep
    [[ $output =~ mm_malloc\ \(size=100\).*\ =\ 5 ]]
    CFLAGS='-O0 -DONE_INIT' run -1 in_gdb 'print calls' --gdb -a "$MM" t.rep
    [[ $output =~ mm_init\ \(\).*\ =\ 3 ]]
}

@test "a page-based solution loses its pages, and gets zeroed ones" {
    printf '%s\n' '#include "memlib.h"' '#include <stdlib.h>' 'static char *next;' \
        'int mm_init(void) { RESET; return 0; }' 'void mm_free(void *p) { (void)p; }' \
        'void *mm_malloc(size_t n) {' '    if (!next) next = mem_map(4096);' \
        '    if (*next) abort();' '    return (next += 256) - 256;' '}' >mm.c
    CFLAGS=-DRESET=next=0 allocreplay -a mm.c t.rep
    CFLAGS=-DRESET= run -1 allocreplay -a mm.c t.rep
    contains "$output" "does not reset a global (next)"
}
