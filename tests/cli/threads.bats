#!/usr/bin/env bats
# shellcheck disable=SC2154 # bats sets $stderr
load common

PROGRAMS=$BUILD/tests/programs/compare
WITNESS=$PROGRAMS/libwitness.so
HANDOVER=$BATS_FILE_TMPDIR/handover.rep

# One thread allocates 3,000 blocks, of 1,001 bytes and up, and another frees them.
setup_file() {
    allocrec -q -o "$HANDOVER" -- "$PROGRAMS/subject" handover
}

# op_of SIZE [TRACE]: the number of the op that allocates it.
op_of() {
    awk -v size="$1" '$1 == "a" && $3 == size { print NR - 4 }' "${2:-$HANDOVER}"
}

# threads_that CALL: those in the log that made it for one of the program's blocks.
threads_that() {
    awk -v call="$1" '$1 == call && $2 > 1000 { print $4 }' log | sort -u
}

@test "each recorded thread runs on a real one, and without --threads all run on one" {
    WITNESS_LOG=1 replay --threads -a "$WITNESS" "$HANDOVER" >out 2>log
    jq -e '.valid and .replay.threads == 3' out
    equals "$(threads_that malloc | wc -l) $(threads_that free | wc -l)" "1 1"
    [[ $(threads_that malloc) != "$(threads_that free)" ]]
    WITNESS_LOG=1 allocreplay --json -a "$WITNESS" "$HANDOVER" >out 2>log
    jq -e '.replay.threads == 1' out
    equals "$(threads_that malloc)" "$(threads_that free)"
}

@test "a free waits for the other thread's allocation, however slow that is" {
    WITNESS_SLOW=2000 WITNESS_LOG=1 replay --threads -a "$WITNESS" "$HANDOVER" >out 2>log
    equals "$(awk '$1 == "malloc" { live[$2] = 1 } $1 == "free" && $2 > 1000 && live[$2] { n++ }
        END { print n }' log)" 3000
}

@test "every allocator is valid on threads, even a design with no lock of its own" {
    replay --threads --check=500 --latency -j 2 -a all "$HANDOVER" >out
    jq -es 'length >= 9 and all(.valid and .replay.threads == 3 and .peak.rss_bytes > 0
        and .timing.ops == .ops.total and .timing.latency_ns.max != null)' out
}

@test "thousands of short threads each get a thread, and do not pile up" {
    allocrec -q -- "$PROGRAMS/subject" relay
    WITNESS_LOG=1 replay --threads -a "$WITNESS" >out 2>log
    equals "$(threads_that malloc | wc -l)" 3000
    # The blocks take 3 MB. Each stack that was kept would add at least two pages.
    jq -e '.valid and .replay.threads == 3001 and .peak.rss_bytes < 12000000' out
}

@test "a crash on a thread names its op" {
    WITNESS_CRASH=2500 run -1 --separate-stderr replay --threads -a "$WITNESS" "$HANDOVER"
    equals "$(jq .error.op <<<"$output")" "$(op_of 2500)"
    contains "$stderr" 'crashed: Segmentation fault, in the allocation of block'
}

@test "a hang on a thread names its op, and not the one that waits for it" {
    WITNESS_HANG=2500 run -1 --separate-stderr replay --threads --timeout 2 -a "$WITNESS" "$HANDOVER"
    equals "$(jq .error.op <<<"$output")" "$(op_of 2500)"
    contains "$stderr" hung
}

@test "a hang names its op among 200 threads that run at once" {
    allocrec -q -- "$PROGRAMS/subject" crowd
    WITNESS_HANG=1010 run -1 --separate-stderr replay --threads --timeout 2 -a "$WITNESS"
    equals "$(jq .error.op <<<"$output")" "$(op_of 1010 trace.rep)"
}

@test "without a context file it warns, and runs on one thread" {
    cp "$HANDOVER" trace.rep
    run -0 --separate-stderr replay --threads -a system
    contains "$stderr" 'its threads are not known without its context file'
    jq -e '.valid and .replay.threads == 1' <<<"$output"
}
