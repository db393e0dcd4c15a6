#!/usr/bin/env bats
load common

# At the peak of six-calls.rep, three blocks of 32 bytes hold 12, 16 and 16, between two fenceposts.
@test "the ledger and the fragmentation follow from the design's rules" {
    allocstat --json "$ROOT/traces/six-calls.rep" >out
    equals "$(jq -c .fragmentation.ledger out)" \
        '{"heap":65536,"payload":44,"metadata":80,"padding":4,"splinters":0,"free":65408}'
    jq -e '.peak.op == 3 and (.fragmentation
        | .overall == 65536 / 44 - 1 and .internal == 52 / 96 and .external == 0)' out
    equals "$(jq -c '[.end.live_blocks, .end.live_bytes, .coalesce.events]' out)" '[2,40,1]'
}

@test "a splinter and a hole that are there at the peak are in its figures" {
    printf 'a 0 48\na 1 16\na 2 16\na 3 16\nf 0\nf 2\na 4 32\na 5 100\n' | allocstat --json >out
    jq -e '.fragmentation | .ledger.splinters == 16 and .ledger.free == 65224 + 32
        and .external == 1 - 65224 / 65256' out
}

@test "counts and the peak of a recorded trace agree with awk" {
    for trace in "$ROOT"/traces/*.rep.zst; do
        expected=$(zstd -dc "$trace" | awk '/^[arf]/ {
                count[$1]++; live += $3 - size[$2]; size[$2] = $3
                if (live > peak) { peak = live; at = NR - 4 } }
            END { print count["a"], count["r"] + 0, count["f"], peak, at, live }')
        equals "$(allocstat --strict --json "$trace" |
            jq -r '[.ops.alloc, .ops.realloc, .ops.free, .peak.live_bytes, .peak.op, .end.live_bytes]
                | join(" ")')" "$expected"
    done
}

@test "what cannot be known of the system's malloc is null, never 0" {
    allocstat --json -a system "$ROOT/traces/splinter.rep" >out
    jq -e '.valid and .peak.heap_bytes > 0 and .end.live_blocks == 2
        and ([.splits, .splinters.count, .splinters.bytes, .coalesce[]] | all(. == null))' out
}

@test "the summary gives the figures in words" {
    run -0 allocstat "$ROOT/traces/splinter.rep"
    contains "$output" "4 ops (3 alloc, 0 realloc, 1 free)"
    [[ $output =~ Splinters\ +1,\ of\ 16\ B ]]
    [[ $output =~ Never\ freed\ +2\ blocks,\ of\ 48\ B ]]
}

@test "a trace with no ops has a report, and no ratios" {
    printf '1\n0\n0\n1\n' | allocstat --json - >out
    jq -e '.valid and .ops.total == 0 and .peak.op == null and .fragmentation.overall == null' out
}

@test "an allocator that fails gives status 1 and no figures of its own" {
    run -1 --separate-stderr allocstat --json - <<<'a 0 80000000000000000'
    jq -e '.valid == false and .error.op == 1 and .peak.heap_bytes == null and .splits == null' <<<"$output"
}

@test "a path with quotes, control characters or bytes that are not UTF-8 stays text" {
    name=$'a"\\\e[31m\n\xff.rep'
    cp "$ROOT/traces/splinter.rep" "$name"
    equals "$(allocstat --json "$name" | jq -r .trace.path)" $'a"\\\e[31m\n\xef\xbf\xbd.rep'
    contains "$(allocstat "$name")" 'a"\\x1b[31m\x0a'
}
