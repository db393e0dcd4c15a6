#!/usr/bin/env bats
# Where a solution's utilization went. Each figure follows from the layout in wasteful.c.
load common

WASTEFUL=$ROOT/tests/programs/lab/wasteful.c
unset CC CFLAGS

# trace OP...: writes t.rep.
trace() {
    printf '%s\n' "$@" >t.rep
}

# loses FLAGS 'BETWEEN HOLES GROWTH END FIRST-OP' ADVICE: on t.rep; the report is left in `out`.
loses() {
    CFLAGS=$1 allocstat --json -a "$WASTEFUL" t.rep >out
    equals "$(jq -r '.lost | [(.parts | .between_payloads, .holes, .avoidable_growth, .unused_end),
        .first_avoidable.op] | map(tostring) | join(" ")' out)" "$2"
    jq -e '(.lost.parts | add) == .lost.bytes and .lost.bytes == .peak.heap_bytes - .peak.live_bytes' out
    contains "$(jq -r .lost.advice out)" "$3"
}

@test "a bump allocator loses every freed block to growth" {
    trace 'a 0 96' 'a 1 96' 'f 0' 'a 2 96' 'f 1' 'a 3 96' 'f 2' 'a 4 96'
    loses -DFAULTS=NO_REUSE '16 0 312 0 4' 'Reuse freed blocks' # five blocks of 104, two at a time
    equals "$(jq -c '.lost | [.first_avoidable[], .avoidable_growths]' out)" '[4,4,96,104,8,104,3]'
    loses '' '16 0 0 0 null' 'Drop any footer'
}

@test "a hole at the heap's end counts, and with no neighbours the split is in doubt" {
    trace 'a 0 96' 'f 0' 'a 1 96' 'f 1' 'a 2 96'
    loses -DFAULTS=NO_REUSE '8 0 208 0 3' 'Reuse freed blocks'
    contains "$(jq -r .lost.doubt out)" 'too few payloads adjoined'
}

@test "one hole is blamed for no more growth than it holds" {
    trace 'a 0 96' 'a 1 96' 'a 2 48' 'a 3 96' 'f 0' 'f 2' 'a 4 96' 'a 5 96' 'a 6 96'
    loses -DFAULTS=NO_REUSE '40 56 104 0 7' 'Reuse freed blocks'
}

@test "a solution that never merges is told so, and one that does is not blamed" {
    trace 'a 0 96' 'a 1 96' 'a 2 96' 'f 0' 'f 1' 'a 3 200'
    loses -DFAULTS=NO_MERGE '16 0 208 0 6' 'Merge a freed block'
    loses '' '16 0 0 0 null' ''
}

@test "a hole that would hold the payload but not its header is not blamed" {
    trace 'a 0 96' 'a 1 96' 'a 2 96' 'f 1' 'a 3 104'
    loses '' '24 104 0 0 null' 'The holes were too small'
    trace 'a 0 96' 'a 1 96' 'a 2 96' 'f 1' 'a 3 120'
    loses -DHEADER=64 '192 160 0 0 null' ''
}

@test "a splinter does not make the free block after it look large enough" {
    trace 'a 0 96' 'a 1 96' 'a 2 96' 'f 0' 'a 3 88' 'f 1' 'a 4 104' # 8 + 104 bytes lie unused
    loses '' '32 104 0 0 null' '' # three headers and the splinter
}

@test "growth that is filled later was no loss" {
    trace 'a 0 96' 'a 1 96' 'a 2 96' 'f 0' 'f 1' 'a 3 200' 'a 4 96' 'a 5 96'
    loses -DFAULTS=NO_MERGE '32 0 0 0 6' ''
}

@test "fat headers are lost between payloads" {
    trace 'a 0 20' 'a 1 24' 'a 2 24' 'f 1' 'a 3 24'
    loses -DHEADER=64 '196 0 0 0 null' 'one header word' # and 4 bytes of padding
    jq -e '.lost.smallest_overhead == 64 and .lost.doubt == null' out
}

@test "overhead that comes long after the peak of live bytes is still overhead" {
    trace 'a 0 368' 'f 0' 'a '{1..10}' 8'
    loses -DHEADER=64 '352 0 0 0 null' 'one header word' # ten blocks of 72
}

@test "rounding to a power of two is lost between payloads, not in holes" {
    trace 'a 0 130' 'a 1 140' 'a 2 150' 'a 3 248' 'a 4 24' 'a 5 24'
    loses -DFAULTS=POWERS_OF_TWO '372 0 0 0 null' 'Round requests up less' # 4 * 256 + 2 * 32 - 716
}

@test "a solution that never splits is told so" {
    trace 'a 0 400' 'a 1 96' 'f 0' 'a 2 96' 'a 3 96' 'a 4 96'
    loses -DFAULTS=NO_SPLIT '16 0 208 0 5' 'Split off'
}

@test "a realloc that moves a block with room after it is told so" {
    trace 'a 0 96' 'a 1 96' 'a 2 96' 'f 1' 'r 0 200'
    loses -DFAULTS=ALWAYS_MOVE '16 0 208 0 5' 'keep a block in place'
    trace 'a 0 96' 'a 1 96' 'r 1 200' 'r 1 400'
    loses -DFAULTS=ALWAYS_MOVE '16 312 0 0 null' "extend the heap's last block"
    loses '' '16 0 0 0 null' 'Little is lost'
}

@test "a chunk that is never filled is lost at the end" {
    trace 'a 0 96' 'a 1 96'
    loses -DCHUNK=4096 '24 0 0 3880 null' 'Ask mem_sbrk for less' # the free block has a header too
}

@test "a good solution is never blamed on random traces, and a bad one is" {
    for seed in 1 2 3; do
        awk -v x="$seed" 'function roll(n) { x = x * 16807 % 2147483647; return x % n }
            BEGIN { for (op = 0; op < 3000; op++) {
                id = roll(300)
                print (id in live ? "f " id : "a " id " " 1 + roll(roll(4) ? 100 : 3000))
                if (id in live) delete live[id]; else live[id] = 1 } }' >"$seed.rep"
    done
    for flags in '' -DHEADER=24 -DCHUNK=4096; do
        CFLAGS=$flags allocstat --json -a "$WASTEFUL" . >out
        jq -es 'length == 3 and all(.lost | .avoidable_growths == 0 and .parts.holes > 0)' out
    done
    CFLAGS=-DFAULTS=NO_MERGE allocstat --json -a "$WASTEFUL" . >out
    jq -es 'all(.lost | .parts.avoidable_growth > .bytes / 2 and (.advice | test("^Merge")))' out
    CFLAGS=-DFAULTS=NO_SPLIT allocstat --json -a "$WASTEFUL" . >out
    jq -es 'all(.lost.advice | test("^Split"))' out
}

@test "the text of each trace in a folder ends with the parts and the advice" {
    trace 'a 0 96' 'a 1 96' 'a 2 96' 'f 0' 'f 1' 'a 3 200'
    cp t.rep u.rep
    CFLAGS=-DFAULTS=NO_MERGE run -0 allocstat -a "$WASTEFUL" .
    equals "$(grep -c '^Lost: 224 B, or 43% of the heap' <<<"$output")" 2
    contains "$output" '208 B   40%  in growth that a hole could have served'
    contains "$output" 'Op 6 (line 6) was the first'
    contains "${lines[-1]}" 'Advice: Merge'
}

# has_no_answer REASON: for mm.c on t.rep.
has_no_answer() {
    allocstat --json -a mm.c t.rep >out
    jq -e '.valid and .lost == null' out
    contains "$(jq -r .no_lost_reason out)" "$1"
    contains "$(allocstat -a mm.c t.rep)" "Lost: not known, since $1"
}

@test "a solution that maps pages has no answer, and says so" {
    trace 'a 0 96' 'a 1 96'
    cat >mm.c <<'END'
#include "memlib.h"
int mm_init(void) { return 0; }
void *mm_malloc(size_t size) { return mem_map(4096); }
void mm_free(void *payload) { mem_unmap(payload, 4096); }
END
    has_no_answer 'the solution maps pages'
}

@test "a solution that differs from run to run has no answer, and says so" {
    trace 'a '{0..19}' 8'
    cat >mm.c <<'END'
#include "memlib.h"
#include <unistd.h>
int mm_init(void) { return 0; }
void *mm_malloc(size_t size) { return mem_sbrk(8 + getpid() % 4096 * 8); }
void mm_free(void *payload) {}
END
    has_no_answer 'the solution placed its blocks differently'
}

@test "only a solution has the keys" {
    trace 'a 0 96'
    allocstat --json -a implicit -a system t.rep | jq -es 'all(has("lost") | not)'
}
