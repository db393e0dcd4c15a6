#!/usr/bin/env bats
# allocstat --merge: one report for several processes.
load common

WORKERS=$BUILD/tests/programs/moments/workers
MIB=$((1 << 20))

# holds FILTER ARGUMENT...: the filter is true of the merged report.
holds() {
    allocstat --merge --json "${@:2}" >report
    jq -e "$1" report || { jq 'del(.sites, .process.sites)' report && false; }
}

# matches_pss MODE: the peak is what the kernel counts for an unrecorded run, apart from modules.
matches_pss() {
    local pss
    pss=$("$WORKERS" "$1")
    allocrec -q "$WORKERS" "$1"
    holds ".process.peak | (.rss_bytes - .parts.modules - $pss | fabs) < 2 * $MIB and
        .rss_bytes == (.parts | add)" .
}

@test "pages that a fork left shared, and shared memory, count once" {
    matches_pss together
    holds "(.processes | length == 4 and all(.running)) and .peak.live_bytes >= 62 * $MIB and
        ([.processes[] | .rss_bytes - .shared_bytes] | add) == .process.peak.rss_bytes and
        ([.process.sites[].mapped_bytes] | add) == 8 * $MIB" .
    holds '.process.peak.parts.modules < 1.3 * ([.processes[].process.peak.parts.modules] | max)' .
    (($(allocstat --merge . | wc -l) <= 24))
}

@test "pages that the parent rewrote count apart from its children's" {
    ALLOCREC_PLAIN_PAGEMAP=1 matches_pss rewrite
}

@test "processes that never ran together are not added up" {
    matches_pss in-turn
    holds "(.peak.live_bytes / $MIB | floor) == 42 and ([.processes[] | select(.running)] | length) == 2" .
    holds "[.sites[] | select(.name | startswith(\"fill_cache\")) |
        .allocs, .peak_bytes / $MIB, .leaked_bytes / $MIB, .stack[0].function] == [3, 10, 30, \"fill_cache\"]" .
}

@test "moments, exports and budgets apply to the processes together" {
    allocrec -q "$WORKERS" together
    holds '.process.at == .process.peak and .at.live_bytes == ([.sites[].live_bytes] | add)' --at peak .
    holds "(.growth_bytes / $MIB | round) == -30 and .process.at == null" --from peak .
    holds '[.processes[].running] == [true, false, false, false]' --at end .
    equals "$(allocstat --merge --export folded . | awk '/fill_cache/ { sum += $NF } END { print sum }')" $((30 * MIB))
    equals "$(allocstat --merge --export csv . | grep -c fill_cache)" 1
    run -1 allocstat --merge --fail-if 'process.peak.rss_bytes>80M' .
    run -0 allocstat --merge --fail-if 'process.peak.rss_bytes>120M' .
}

@test "traces with no times are summed at their own peaks, with a warning" {
    printf 'a 0 8\nf 0\n' >one.rep
    printf 'a 0 8\na 1 5\n' >two.rep
    holds '[.peak.live_bytes, .sites[0].size, .sites[0].allocs, .process, .warnings[0].kind] ==
        [21, 8, 2, null, "no-clock"]' one.rep two.rep
    run -2 allocstat --merge --at 50% one.rep two.rep
    contains "$output" 'has no times'
}

@test "what cannot be merged is refused" {
    allocrec -q "$BUILD/tests/programs/moments/untouched"
    run -2 allocstat --merge trace.rep ./trace.rep
    contains "$output" 'are the same process'
    run -2 allocstat --merge --at 1 trace.rep
    contains "$output" 'each process numbers its own ops'
    run -2 allocstat --merge --at 1h trace.rep
    run -2 allocstat --merge - <trace.rep
    run -2 allocstat --merge --html page.html trace.rep
    run -2 allocstat --merge --export massif trace.rep
    contains "$output" 'use folded or csv'
}
