#!/usr/bin/env bats
# shellcheck disable=SC2154 # bats sets $stderr
load common

PROGRAMS=$BUILD/tests/programs/compare
WITNESS=$PROGRAMS/libwitness.so
SIX=$ROOT/traces/six-calls.rep

# on_terminal COMMAND: its output, and its messages, as a terminal gets them.
on_terminal() {
    TERM=xterm script -qec "$1" /dev/null </dev/null
}

@test "the three named mallocs replay a recording, and all includes them" {
    replay -a all "$ROOT/traces/realloc.rep" >out
    jq -es 'all(.valid) and ["seglist", "system", "jemalloc", "mimalloc", "tcmalloc"] - map(.allocator) == []' out
    replay -a jemalloc -a mimalloc -a tcmalloc "$ROOT/traces/sqlite.rep.zst" >out
    jq -es 'length == 3 and all(.valid and .peak.rss_bytes > .peak.live_bytes and .ns_per_op > 0)' out
}

@test "each named malloc obeys its own environment variables" {
    MALLOC_CONF=confirm_conf:true run -0 --separate-stderr replay -a jemalloc "$SIX"
    contains "$stderr" '<jemalloc>'
    MIMALLOC_VERBOSE=1 run -0 --separate-stderr replay -a mimalloc "$SIX"
    contains "$stderr" 'mimalloc: '
    echo 'a 0 100000000' >big.rep
    TCMALLOC_HEAP_LIMIT_MB=20 run -1 --separate-stderr replay -a tcmalloc big.rep
    contains "$stderr" 'out of memory'
}

@test "a library by path gets the trace's calls and no others, even with a space in the path" {
    cp "$WITNESS" 'my malloc.so'
    WITNESS_LOG=1 replay -a 'my malloc.so' "$SIX" >out 2>log
    jq -e '.valid and .allocator == "my malloc.so"' out
    equals "$(cut -d ' ' -f 1,2 log | xargs)" "malloc 12 malloc 16 malloc 16 free 12 free 16 malloc 24"
}

@test "a library that is no malloc, or no library, is refused, and the others run" {
    echo text >text.so
    for library in "$PROGRAMS/libhider.so" text.so; do
        run -2 --separate-stderr replay -a "$library" -a system "$SIX"
        contains "$stderr" "$library: preloading it did not replace malloc"
        equals "$(jq -r .allocator <<<"$output")" system
    done
    run -2 replay -a ./absent.so "$SIX"
    contains "$output" 'absent.so: cannot use it as an allocator: No such file'
}

@test "a named malloc that is missing is named with its package, and all goes without it" {
    LD_PRELOAD=$PROGRAMS/libhider.so run -2 replay -a jemalloc "$SIX"
    contains "$output" 'jemalloc is not installed; on Debian it is the package libjemalloc2'
    LD_PRELOAD=$PROGRAMS/libhider.so replay -a all "$SIX" >out
    jq -es 'map(.allocator) | index("jemalloc") == null and index("mimalloc") != null' out
}

@test "calloc and alignment come from the context file" {
    allocrec -q -- "$PROGRAMS/subject" kinds
    WITNESS_LOG=1 replay -a "$WITNESS" >out 2>log
    equals "$(cut -d ' ' -f 1-3 log | xargs)" "malloc 1001 16 calloc 1002 16 aligned 1003 4096"
    rm trace.rep.ctx
    WITNESS_LOG=1 replay -a "$WITNESS" >out 2>log
    equals "$(cut -d ' ' -f 1 log | xargs)" "malloc malloc malloc"
}

@test "a crash or a hang names its op, and the other runs go on" {
    WITNESS_CRASH=24 run -1 --separate-stderr replay -a "$WITNESS" -a system "$SIX"
    jq -es '.[0].error.op == 6 and (.[0].error.message | test("crashed")) and .[1].valid' <<<"$output"
    WITNESS_HANG=24 run -1 --separate-stderr replay --timeout 1 -a "$WITNESS" "$SIX"
    jq -e '.error.op == 6 and (.error.message | test("hung")) and .ns_per_op == null' <<<"$output"
}

@test "RSS includes what the allocator takes at start-up, and not the replayer's tables" {
    WITNESS_START=20000000 replay -a "$WITNESS" "$SIX" >out
    jq -e '.peak.rss_bytes | . > 19000000 and . < 25000000' out
    seq -f 'a %.0f 0' 0 499999 >empty-blocks.rep
    replay -a seglist empty-blocks.rep | jq -e '.peak.rss_bytes < 1000000'
}

@test "the prediction is near a real run, whichever malloc the trace was recorded under" {
    for recorded in '' libjemalloc.so.2; do
        LD_PRELOAD=$recorded allocrec -q -- "$PROGRAMS/subject" fill
        for pair in system: tcmalloc:libtcmalloc_minimal.so.4; do
            /usr/bin/time -f %M -o kib env LD_PRELOAD="${pair#*:}" "$PROGRAMS/subject" fill
            replay -a "${pair%:*}" >out
            jq -e --argjson kib "$(<kib)" '.peak.predicted_rss_bytes / 1024 / $kib | . > 0.9 and . < 1.1' out
        done
    done
}

@test "the prediction does not charge for a library that the program had anyway" {
    for program in subject subject-cxx; do
        allocrec -q -- "$PROGRAMS/$program" kinds
        replay -a tcmalloc | jq '.peak | .predicted_rss_bytes - .recorded_rss_bytes' >"$program"
    done
    # tcmalloc needs libstdc++, of which loading alone makes over 800 KiB resident.
    (($(<subject) - $(<subject-cxx) > 400000))
}

@test "a malloc that only the context file names is not loaded, and there is no prediction without it" {
    LD_PRELOAD=$WITNESS allocrec -q -- "$PROGRAMS/subject" fill
    replay -a system >out 2>log
    contains "$(<log)" 'also give -a with the malloc that it was recorded under'
    jq -e '.peak | .predicted_rss_bytes == null and .recorded_rss_bytes > 0' out
    replay -a "$WITNESS" | jq -e '.peak | .predicted_rss_bytes == .recorded_rss_bytes'
    rm trace.rep.ctx
    replay -a system | jq -e '.peak | .predicted_rss_bytes == null and .recorded_rss_bytes == null'
}

@test "the time is the median of the repeats, and comes with their spread" {
    allocreplay --json --repeat 4 "$SIX" >out
    jq -e '.ns_per_op as $median | .timing | .repeats == 4 and .ops == 6 and .latency_ns == null
        and .min_ns_per_op <= $median and $median <= .max_ns_per_op and has("kernel_ns_per_op")
        and .spread == (.max_ns_per_op - .min_ns_per_op) / $median and .page_faults > 0' out
    replay "$SIX" | jq -e '.timing.spread == null and (.replay | has("huge_pages"))'
}

@test "--latency gives percentiles in order" {
    replay --latency "$SIX" >out
    jq -e '.timing.latency_ns | [.p50, .p90, .p99, .p999, .max] | . == sort and all(type == "number")' out
    run -0 allocreplay --latency "$SIX"
    [[ ${lines[0]} =~ p50\ +p90\ +p99\ +p99\.9\ +max$ ]]
}

@test "the table is aligned, has totals, and names the smallest" {
    WITNESS_START=20000000 run -0 allocreplay --repeat 1 -a seglist -a "$WITNESS" "$SIX" "$SIX"
    equals "$(head -n 7 <<<"$output" | awk '{ print length }' | uniq | wc -l)" 1
    [[ ${lines[5]} =~ ^total\ +seglist\ +2/2\ +12\ +88\ B ]]
    contains "$output" 'Smallest: seglist, with '
    contains "$output" 'Fastest: '
}

@test "an allocator is too close to call against itself" {
    run -0 allocreplay -a seglist -a seglist "$SIX"
    contains "$output" 'Smallest: too close to call between seglist and seglist.'
}

@test "an allocator that failed has no part in the verdict" {
    WITNESS_CRASH=24 run -1 --separate-stderr allocreplay -a "$WITNESS" -a seglist -a system "$SIX"
    [[ ${lines[1]} =~ witness.so\ +NO ]]
    equals "$(grep -c -E '^(Smallest|Fastest)' <<<"$output") $(grep -c witness <<<"$output")" "2 1"
}

@test "progress is shown on a terminal, and only there" {
    seq -f 'a %g 777' 0 5 >slow.rep
    cp "$WITNESS" slow.so
    WITNESS_SLOW=777 run -0 on_terminal 'allocreplay --repeat 1 -a slow.so slow.rep'
    [[ $output =~ %\ \ [a-z\ ]+\ slow.so\ on\ slow.rep ]]
    WITNESS_SLOW=777 run -0 --separate-stderr replay -a slow.so slow.rep
    equals "$stderr" ''
}

@test "--jobs gives the same results in the same order" {
    for jobs in 1 3; do
        replay -j $jobs -a seglist -a explicit -a system "$ROOT"/traces/*.rep >out
        jq -c 'del(.ns_per_op, .timing, .peak.rss_bytes, .peak.predicted_rss_bytes)' out >"$jobs.json"
    done
    [[ -s 1.json ]]
    diff 1.json 3.json
}

@test "the reports of a sweep with GNU parallel concatenate" {
    cp "$SIX" 'a trace.rep'
    cp "$ROOT"/traces/{splinter,realloc}.rep .
    export PARALLEL_HOME=$PWD
    parallel allocreplay --json -a seglist -a jemalloc ::: *.rep >sweep.jsonl
    jq -eRn '[inputs | fromjson | select(.valid) | [.trace.path, .allocator]] | unique | length == 6' sweep.jsonl
    parallel allocreplay --json ::: *.rep | jq -c . >sweep.jsonl
    equals "$(wc -l <sweep.jsonl)" 3
}
