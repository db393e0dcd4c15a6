#!/usr/bin/env bats
# Solutions that are 32-bit code, and how their width is chosen.
# shellcheck disable=SC2154,SC2016 # bats sets $stderr; a $ in quotes is for gdb or a script
load common

LAB=$ROOT/tests/programs/lab
SIX=$ROOT/traces/six-calls.rep
unset CC CFLAGS DEBUGINFOD_URLS

setup() {
    [[ $(uname -m) == x86_64 ]] || skip "32-bit code needs x86-64"
    cd "$BATS_TEST_TMPDIR" || return
    cp "$LAB/narrow.c" mm.c
    echo 'a 0 8' >one.rep
    # The two free blocks lie apart, so each link is followed.
    printf '%s\n' 'a 0 8' 'a 1 8' 'a 2 8' 'a 3 8' 'f 0' 'f 2' 'a 4 100' 'r 4 200' 'f 1' 'f 3' >links.rep
}

# terms ARGUMENT...: each report's verdict, width and chooser.
terms() {
    allocreplay --json --repeat 1 "$@" | jq -rs 'map("\(.valid) \(.lab.bits) \(.lab.bits_from)") | join(", ")'
}

# Makes ./cc64, a compiler that lacks the 32-bit libraries.
make_cc64() {
    printf '#!/bin/bash\n[[ " $* " != *" -m32 "* ]] && exec cc "$@"\n' >cc64
    chmod +x cc64
}

@test "a 32-bit solution's utilization is that of a separate model, in both commands" {
    for trace in "$ROOT"/traces/{sqlite,lua,perl,jq}.rep.zst; do
        read -r live heap < <(zstd -dc "$trace" | "$LAB/narrow-model")
        for command in 'allocreplay --repeat 1' allocstat; do
            $command --json -a mm.c:bits=32 "$trace" >out
            jq -e ".valid and .peak.heap_bytes == $heap and .utilization == $live / $heap" out
            jq -e '.lab | .bits == 32 and .alignment == 8' out
        done
    done
}

@test "it is timed and its memory measured, on a recording with its context too" {
    allocrec -q perl -e 'my $text = "x" x 1000000'
    allocreplay --json --latency --repeat 1 -a mm.c:bits=32 >out
    jq -e '.valid and .ns_per_op > 0 and .timing.latency_ns.max > 0 and .timing.ops == .ops.total' out
    jq -e '.peak.rss_bytes > 1000000 and .peak.predicted_rss_bytes > .peak.rss_bytes' out
}

@test "every report states the width and the alignment, even of a failure" {
    contains "$(allocreplay -a mm.c:bits=32 links.rep)" "mm.c:bits=32 ran with 8-byte alignment as 32-bit code."
    contains "$(allocstat -a "$LAB/newer.c" links.rep)" "ran with 16-byte alignment as 64-bit code."
    allocstat --html page.html -a mm.c:bits=32 links.rep
    contains "$(cat page.html)" "ran with 8-byte alignment as 32-bit code."
    run -1 allocreplay -a mm.c:bits=64 links.rep
    contains "$output" "ran with 8-byte alignment as 64-bit code."
    allocreplay --json -a seglist one.rep | jq -e '.lab == null'
}

@test "bits= comes before CFLAGS, CFLAGS before CC, and those before the Makefile" {
    echo 'CFLAGS = -m32' >Makefile
    equals "$(terms -a mm.c -a mm.c:bits=auto links.rep)" "true 32 makefile, true 32 makefile"
    equals "$(CC='cc -m64' terms -a mm.c links.rep)" "false 64 flags"
    equals "$(CC='cc -m64' CFLAGS=-m32 terms -a mm.c -a mm.c:bits=64 links.rep)" "true 32 flags, false 64 option"
    echo 'CFLAGS = -O2' >Makefile
    equals "$(CC=clang terms -a mm.c -a mm.c:bits=32 links.rep)" "false 64 makefile, true 32 option"
    run -2 allocreplay -a mm.c:bits=16 links.rep
    contains "$output" "write bits=auto|32|64"
}

@test "a solution that passes as 64-bit only by luck fails under its Makefile" {
    cat >mm.c <<'END'
#include "memlib.h"
#include <errno.h>
#include <string.h>
int mm_init(void) { return 0; }
void mm_free(void *p) {}
void *mm_malloc(size_t n) { unsigned *w = mem_sbrk(n / 8 * 8 + 16); w[0] = 0; w[1] = n; return w + 2; }
void *mm_realloc(void *p, size_t n) {
    size_t had = *(size_t *)((char *)p - 8);
    return memmove(mm_malloc(n), p, n < had ? n : had);
}
END
    equals "$(terms -a mm.c links.rep)" "true 64 default"
    echo 'CFLAGS = -Wall -O2 -m32' >Makefile
    run -1 allocreplay -a mm.c links.rep
    [[ $output =~ op\ 8:.*lost\ its\ contents.*32-bit\ code,\ as\ its\ Makefile\ has\ it ]]
}

@test "with no Makefile, a failure as 64-bit makes it 32-bit for every trace, and that is said" {
    equals "$(terms -a mm.c one.rep)" "true 64 default"
    equals "$(terms -a mm.c one.rep links.rep)" "true 32 trial, true 32 trial"
    run -0 allocstat -a mm.c links.rep
    contains "$output" "as 32-bit code, since it fails as 64-bit."
    contains "$output" "add :bits=64"
}

@test "a trace from a pipe serves both the trial and the replay" {
    equals "$(terms -a mm.c -a mm.c - <links.rep)" "true 32 trial, true 32 trial"
    allocstat --json -a mm.c <(cat links.rep) | jq -e '.ops.total == 10 and .lab.bits == 32'
    run -2 allocreplay -a mm.c <(printf 'a 0 8\nf 7 7 7\nx\n')
    [[ $output =~ /dev/fd/[0-9]+:[23]: ]]
}

@test "one that fails at both widths stays 64-bit, and a newer one is never tried" {
    equals "$(CFLAGS=-DSHORT_COPY=4 terms -a mm.c links.rep)" "false 64 trial"
    CFLAGS=-DSHORT_COPY=4 run -1 allocreplay -a mm.c links.rep
    contains "$output" "it fails as 32-bit too"
    equals "$(CFLAGS='-DSHIFT=sizeof\(long\)%8?0:8' terms -a "$LAB/newer.c" "$SIX")" "false 64 default"
}

@test "one that compiles only as 32-bit code runs as that" {
    echo '_Static_assert(sizeof(void *) == 4, "-m32");' >>mm.c
    equals "$(terms -a mm.c one.rep)" "true 32 trial"
}

@test "a size that 32 bits cannot hold is out of memory, and is not cut short" {
    for size in 4294967304 3000000000; do
        run -1 allocreplay -a mm.c:bits=32 - <<<"a 0 $size"
        contains "$output" "no room for the $size bytes"
    done
}

@test "--shrink, --check and a second mm_init work on 32-bit code" {
    export CFLAGS='-m32 -DSHORT_COPY=64'
    run -1 allocreplay -a mm.c --shrink small.rep "$ROOT/traces/sqlite.rep.zst"
    contains "$output" "as 32-bit code"
    equals "$(grep -c '^[arf] ' small.rep)" 2
    CFLAGS=-m32
    sed '/^    first_free = NULL;/d' mm.c >stale.c
    run -1 allocreplay -a stale.c links.rep
    contains "$output" "does not reset a global (first_free)"
    echo 'int mm_check(void) { return mem_heapsize() < 100; }' >>mm.c
    CFLAGS='' run -1 allocreplay --check -a mm.c --shrink small.rep links.rep
    contains "$output" "mm_check"
    contains "$output" "allocreplay -a mm.c:bits=32 --check small.rep"
}

@test "--gdb stops in 32-bit code at the op that fails" {
    echo 'set width unlimited' >.gdbinit
    CFLAGS='-m32 -O0 -DSHORT_COPY=4' HOME=$PWD run -1 allocreplay --gdb -a mm.c links.rep <<<'print sizeof(char *)'
    [[ $output =~ mm_realloc\ \(payload=.*size=200\)\ at\ mm.c.*=\ 4 ]]
}

@test "a file that defines malloc is preloaded as 32-bit code too" {
    cat >own.c <<'END'
#include <stddef.h>
static _Alignas(16) char heap[1 << 20], *top = heap;
void *malloc(size_t n) { n = n / 16 * 16 + 16; return sizeof n == 4 ? (top += n) - n : NULL; }
void free(void *p) {}
END
    equals "$(terms -a own.c:bits=32 "$SIX")" "true 32 option"
}

@test "missing 32-bit libraries are named by their package, and 64-bit code runs without them" {
    make_cc64
    export CC=./cc64
    run -2 allocreplay -a mm.c:bits=32 links.rep
    [[ $output =~ install\ the\ package\ gcc-([0-9]+-)?multilib ]]
    run -1 allocreplay -a mm.c links.rep
    [[ $output =~ may\ be\ meant\ for\ -m32.*multilib ]]
    run -0 --separate-stderr allocreplay -a mm.c one.rep
    equals "$stderr" ""
    echo 'CFLAGS = -m32' >Makefile
    run -2 allocreplay -a mm.c links.rep
    [[ $output =~ its\ Makefile\ has\ -m32.*multilib.*bits=64 ]]
}

@test "deps names the 32-bit package of this gcc, which can stand beside a cross compiler" {
    make_cc64
    CC=./cc64 run -1 "$ROOT/scripts/deps" check test
    contains "$output" "gcc-$(gcc -dumpversion)-multilib"
}

@test "an installed copy runs 32-bit code" {
    project_make install PREFIX="$PWD/my tools"
    "my tools/bin/allocreplay" -a mm.c:bits=32 links.rep
}
