#!/usr/bin/env bats
# shellcheck disable=SC2154,SC2016 # bats sets $stderr; a $ in quotes is for gdb or a file name
load common

LAB=$ROOT/tests/programs/lab
SIX=$ROOT/traces/six-calls.rep # a 12, a 16, a 16, f, f, a 24
unset CC CFLAGS DEBUGINFOD_URLS

@test "a classic solution's heap is its break, in both commands" {
    for command in allocreplay allocstat; do
        "$command" --json -a "$LAB/classic.c" "$SIX" >out
        jq -e '.valid and .peak.heap_bytes == 8 + 24 + 24 + 24 + 32 and .utilization == 44 / 112' out
    done
}

@test "each variant serves a real program's trace, with or without mm_realloc" {
    CFLAGS=-DNO_REALLOC allocreplay --json --repeat 1 -a "$LAB/classic.c" -a "$LAB/newer.c" \
        -a "$LAB/mm-names.c" "$ROOT/traces/sqlite.rep.zst" >out
    jq -es 'length == 3 and all(.valid and .ops.realloc > 0)' out
    allocreplay -a "$LAB/classic.c" "$ROOT/traces/realloc.rep"
}

@test "the user's mm.h is used with our memlib.h, in a folder with an awkward name" {
    folder='a "b" $(touch x) \n.c:'
    mkdir "$folder"
    printf '#include "memlib.h"\n#include "sizes.h"\n' >"$folder/mm.h"
    echo '#define SHIFT 0' >"$folder/sizes.h"
    { printf '\xef\xbb\xbf' && cat "$LAB/mm-names.c" && echo 'int shift = SHIFT;'; } >"$folder/mm.c"
    allocreplay -a "$folder/mm.c" "$SIX"
    [[ ! -e x ]]
}

@test "clang compiles each variant, and CC may have options" {
    CC='clang -O1' allocreplay -a "$LAB/classic.c" -a "$LAB/newer.c" -a "$LAB/mm-names.c" "$SIX"
}

@test "alignment is 8 or 16 by variant, unless the option says otherwise" {
    run -1 allocreplay -a "$LAB/classic.c:align=16" "$SIX"
    contains "$output" "not aligned to 16 bytes"
    echo 'a 0 4' >small.rep
    CFLAGS=-DSHIFT=8 run -1 allocreplay -a "$LAB/newer.c" small.rep
    contains "$output" "not aligned to 16 bytes"
    CFLAGS=-DSHIFT=8 allocreplay -a "$LAB/newer.c:align=8" small.rep
    run -2 allocreplay -a "$LAB/newer.c:align=3" small.rep
    contains "$output" "write align=auto|8|16"
}

@test "a payload outside the heap is a failure" {
    CFLAGS=-DSHIFT=16 run -1 allocreplay -a "$LAB/newer.c" "$SIX"
    [[ $output =~ failed\ at\ op\ 1:\ mm_malloc.*outside\ the\ heap ]]
}

@test "a recorded calloc goes to mm_calloc, which must give zeros" {
    allocrec -q perl -e 1
    allocreplay --repeat 1 -a "$LAB/newer.c"
    CFLAGS=-DFILL=1 run -1 allocreplay -a "$LAB/newer.c"
    [[ $output =~ mm_calloc.*not\ all\ zero ]]
}

@test "the heap grows past 2 GiB, up to its limit" {
    # The request that cannot be served keeps the memory pass from touching the others.
    printf 'a 0 3000000000\na 1 3000000000\na 2 70000000000\n' >big.rep
    run -1 allocreplay -a "$LAB/newer.c" big.rep
    contains "$output" "failed at op 3: out of memory"
    run -1 allocreplay -a "$LAB/newer.c:limit=4G" big.rep
    contains "$output" "failed at op 2: out of memory"
}

@test "a failing mm_init is a result" {
    run -1 allocreplay -a "$LAB/classic.c:limit=0" -a "$LAB/newer.c:limit=0" -l "$SIX"
    contains "$output" "mm_init returned a negative number"
    contains "$output" "mm_init returned false"
    [[ $output =~ system\ +yes ]]
}

@test "--check calls mm_checkheap, whether it returns a bool or nothing" {
    CFLAGS=-DMOST_LIVE=2 allocreplay -a "$LAB/newer.c" -a "$LAB/mm-names.c" "$SIX"
    CFLAGS=-DMOST_LIVE=2 run -1 allocreplay --check -a "$LAB/newer.c" -a "$LAB/mm-names.c" "$SIX"
    contains "$output" "newer.c failed at op 3: its heap is broken: mm_checkheap returned false"
    contains "$output" "mm-names.c failed at op 6: mm_checkheap failed after op 6: it crashed: Aborted"
    allocreplay --check -a "$LAB/newer.c" "$SIX"
    run -0 allocreplay --check -a "$LAB/classic.c" "$SIX"
    contains "$output" "no mm_checkheap"
}

@test "mdriver's flags are accepted" {
    mkdir traces
    cp "$ROOT"/traces/{splinter,realloc}.rep traces
    run -0 --separate-stderr allocreplay --json -a "$LAB/classic.c" -f "$SIX" -t traces -l -v -V
    jq -es 'length == 6 and (map(select(.allocator == "system")) | length == 3)' <<<"$output"
    contains "$stderr" "checking $LAB/classic.c"
}

@test "the compiler's errors name the user's file and line" {
    printf '#include "mm.h"\nint x = ;\n' >mm.c
    run -2 allocreplay -a mm.c "$SIX"
    [[ $output =~ mm\.c:2:[0-9]+:\ error.*could\ not\ compile ]]
}

@test "a missing file, compiler or function is named" {
    run -2 allocreplay -a absent.c "$SIX"
    contains "$output" "absent.c: cannot read it"
    CC=no-such-cc run -2 allocreplay -a "$LAB/classic.c" "$SIX"
    contains "$output" "cannot run the compiler no-such-cc"
    CFLAGS=-Dmm_free=other run -2 allocreplay -a "$LAB/classic.c" "$SIX"
    contains "$output" "does not define mm_free"
    CFLAGS=-Dmem_sbrk=mem_grow run -2 allocreplay -a "$LAB/classic.c" "$SIX"
    contains "$output" "undefined symbol: mem_grow"
}

@test "nothing is left behind, even after a signal during the compilation" {
    mkdir scratch
    printf '#!/bin/sh\nkill -TERM $PPID\nexec cc "$@"\n' >impatient
    chmod +x impatient
    TMPDIR=$PWD/scratch allocreplay -a "$LAB/classic.c" "$SIX"
    TMPDIR=$PWD/scratch CC=./impatient run -143 allocreplay -a "$LAB/classic.c" "$SIX"
    equals "$(ls -A scratch)" ""
}

@test "an installed copy finds its headers" {
    project_make install PREFIX="$PWD/my tools"
    "my tools/bin/allocreplay" -a "$LAB/classic.c" "$SIX"
}

@test "--gdb stops in the solution's source at the op that fails" {
    CFLAGS=-O0 run -1 in_gdb list --gdb -a "$LAB/classic.c:limit=100" "$SIX"
    contains "$output" "failed at op 6"
    contains "$output" "mm_malloc (size=24) at $LAB/classic.c:"
    contains "$output" "unsigned *link = &first_free;"
}

@test "--gdb stops at a failing mm_init" {
    run -1 in_gdb '' --gdb -a "$LAB/classic.c:limit=0" "$SIX"
    contains "$output" "mm_init () at"
}

@test "--gdb=OP stops in a preloaded malloc, and in a built-in design" {
    run -0 in_gdb 'info symbol $pc' --gdb=4 -a jemalloc "$SIX"
    [[ $output =~ free\ .*in\ section\ \.text\ of\ .*libjemalloc ]]
    run -0 in_gdb 'info source' --gdb=4 -a pool "$SIX"
    [[ $output =~ Current\ source\ file\ is\ src/lib/designs/pool ]]
}

@test "--gdb=OP stays at a crash that comes before the op" {
    echo 'f -1' | cat "$SIX" - >seven.rep
    run -0 in_gdb backtrace --check --gdb=7 -a "$LAB/mm-names.c" seven.rep
    [[ $output =~ SIGABRT.*\#[0-9].*mm_checkheap ]]
}

@test "Ctrl-C is left to gdb" {
    run -0 in_gdb $'shell kill -INT $(ps -o ppid= -p $PPID)\nprint 6 * 7' --gdb=1 "$SIX"
    contains "$output" "= 42"
}

@test "--gdb says when it has nowhere to stop" {
    run -0 in_gdb '' --gdb "$SIX"
    contains "$output" "does not fail"
    run -2 in_gdb '' --gdb=7 "$SIX"
    contains "$output" "there is no op 7"
    run -2 in_gdb '' --gdb -l "$SIX"
    contains "$output" "one trace and one allocator"
}
