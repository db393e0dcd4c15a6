#!/usr/bin/env bats
# The passes touch what the recorded program touched. Figures are held against real runs.
load common

PARTLY=$BUILD/tests/programs/touch/partly
declare -gA LIBRARIES=([system]=libc.so.6 [jemalloc]=libjemalloc.so.2 [mimalloc]=libmimalloc.so
    [tcmalloc]=libtcmalloc_minimal.so.4 [seglist]=$BUILD/lib/liballockit-seglist.so
    [hybrid]=$BUILD/lib/liballockit-hybrid.so)

# real WAY MALLOC: prints the peak in KiB and the page faults of a real run, as JSON.
real() {
    /usr/bin/time -q -f '{"kib": %M, "faults": %R}' env LD_PRELOAD="${LIBRARIES[$2]}" "$PARTLY" "$1" 2>&1 || true
}

# holds WAY MALLOC...: the peak is within 5% or 3 MiB of a real run's, and the timing pass takes
# the faults of one, to within 5% and those of a process's start.
holds() {
    allocrec -q "$PARTLY" "$1" || [ "$1" = killed ]
    for malloc in "${@:2}"; do
        allocreplay --json --repeat 1 -a "$malloc" | tee /dev/stderr | jq -e --argjson real "$(real "$1" "$malloc")" '
            (.peak.predicted_rss_bytes / 1024 - $real.kib | fabs) <= ([$real.kib / 20, 3072] | max)
            and (.timing.page_faults - $real.faults | fabs) <= $real.faults / 20 + 1500'
    done
}

setup_file() {
    ! grep -qF '[always]' /sys/kernel/mm/transparent_hugepage/enabled || skip "huge pages make untouched bytes resident"
}

@test "an allocator that clears a calloc pays for it, and one that does not is spared" {
    holds callocs system jemalloc mimalloc tcmalloc seglist hybrid
}

@test "partly used buffers of 64 KiB cost their used pages" {
    holds buffers system jemalloc mimalloc
}

@test "buffers on reused pages take after those that had fresh ones" {
    holds reused mimalloc
}

@test "the blocks of a process that a signal ended are known from its snapshots" {
    holds killed system jemalloc
}

@test "a sparse table costs the pages that were written" {
    holds sparse system mimalloc
}

@test "a half-filled buffer that realloc grows costs more where realloc copies" {
    holds grown system tcmalloc
}

@test "a table that fills late is not resident from its start" {
    holds late system jemalloc tcmalloc
}

@test "an array that is filled once the last has gone is never resident beside it" {
    holds rebound system jemalloc
}

@test "blocks that the recorder did not look at take after those that it did" {
    holds many system jemalloc
}

@test "callocs that the recorded malloc cleared make other allocators' predictions untrusted" {
    LD_PRELOAD=${LIBRARIES[tcmalloc]} allocrec -q "$PARTLY" callocs
    allocreplay --json --repeat 1 -a system -a tcmalloc | jq -es 'map(.prediction)
        | (.[0].trusted | not) and (.[0].reason | contains("calloc")) and .[1].trusted'
}

@test "a malloc's heap has its untouched payload, once, and what it holds besides" {
    allocrec -q "$PARTLY" callocs
    allocstat --json -a jemalloc -a tcmalloc >touched
    mv trace.rep bare.rep
    allocstat --json -a jemalloc -a tcmalloc bare.rep >whole
    # tcmalloc's page map takes 2 MiB more in a run whose heap happens to cross a boundary.
    jq -en --slurpfile touched touched --slurpfile whole whole '[$touched, $whole] | transpose
        | all(map(.peak.heap_bytes) | .[0] > 100 * 1048576 and (.[0] - .[1] | fabs) < 3 * 1048576)'
}

@test "the check samples untouched blocks under a known malloc, and no pass makes them resident" {
    allocrec -q "$PARTLY" callocs
    /usr/bin/time -f %M -o kib allocreplay --json --repeat 1 -a system -a jemalloc >report 2>messages
    jq -es 'all(.replay | .untouched_blocks == 100 and .sparse_blocks == 0)' report
    [ ! -s messages ]
    (($(<kib) < 50 << 10))
}

@test "a user's own allocator gets the full check" {
    allocrec -q "$PARTLY" callocs
    /usr/bin/time -f %M -o kib allocreplay --json --repeat 1 -a "$BUILD/lib/liballockit-seglist.so" >report
    jq -e '.valid and .replay.untouched_blocks == 0' report
    (($(<kib) > 100 << 10))
}

@test "a trace with no context file is timed with no payload touched, and measured with all" {
    allocrec -q "$PARTLY" sparse
    rm trace.rep.ctx
    allocreplay --json --repeat 1 -a system | jq -e '.peak.rss_bytes >= 399 * 1048576
        and (.timing | .page_faults < 100 and (.touches_pages | not) and .share_of_run == null)'
}

@test "the lead in time is also a share of the recorded run" {
    start=$(date +%s%N)
    allocrec -q "$PARTLY" killed || true
    most_ns=$(($(date +%s%N) - start))
    # The program sleeps for 0.3 s.
    allocreplay --json --repeat 1 -a system -a jemalloc | jq -es --argjson most "$most_ns" '
        (map(.timing.share_of_run) | min) as $least
        | all((.ns_per_op * .ops.total / .timing.share_of_run | . >= 3e8 and . <= $most)
            and (.timing.share_of_run - $least - .timing.behind_fastest | fabs) < 1e-6)'
    allocrec -q "$PARTLY" callocs
    run -0 allocreplay --repeat 1 -a system -a tcmalloc
    [[ $output =~ Fastest:\ +system,\ with\ [0-9]+%\ less\ time\ than\ tcmalloc\ \([0-9.]+%\ of\ the\ program\'s\ run\) ]]
}
