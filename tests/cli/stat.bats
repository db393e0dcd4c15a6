#!/usr/bin/env bats
load common

PROGRAMS=$BUILD/tests/programs/sites

# holds 'OP; OP; ...' FILTER [OPTION...]: the filter is true of that trace's report.
holds() {
    tr ';' '\n' <<<"$1" | allocstat --json "${@:3}" - >report.json
    jq -e "$2" report.json || { jq -c 'del(.timeline)' report.json && false; }
}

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
    contains "$output" "1 splinter (16 B)"
    contains "$output" "Never freed: 48 B in 2 blocks"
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

@test "the summary fits 24 lines of 80 columns" {
    allocrec -q "$PROGRAMS/wrapped"
    cp "$ROOT/traces/perl.rep.zst" .
    for trace in trace.rep perl.rep.zst; do
        for allocator in seglist system mimalloc; do
            allocstat -a "$allocator" "$trace" >out
            awk 'length > 80 || NR > 24 { print; bad = 1 } END { exit bad || NR < 15 }' out
        done
    done
}

@test "sizes and lifetimes fall in buckets that end at powers of two" {
    holds 'a 0 0; a 1 1; a 2 16; a 3 17; r 3 32; f 2; f 3; f 1' '
        (.sizes | map([.[]])) == [[0, 0, 1, 0], [1, 1, 1, 1], [9, 16, 1, 16], [17, 32, 2, 49]]
        and (.lifetimes | map([.[]])) == [[3, 4, 2, 48], [5, 8, 1, 1]]'
}

# Each of these blocks has a header of 16 bytes.
@test "the free blocks at the peak are counted by size" {
    holds 'a 0 48; a 1 16; a 2 16; a 3 16; f 0; f 2; a 4 1000' '.fragmentation | .free_blocks == 3
        and (.free_sizes[:2] | map([.max, .count, .bytes])) == [[32, 1, 32], [64, 1, 64]]
        and ([.free_sizes[].bytes] | add) == .ledger.free'
}

@test "a block is temporary if it is freed before the next allocation" {
    holds 'a 0 10; f 0; a 1 20; a 2 30; f 1; f 2; a 3 40; r 3 50; f 3; f -1' '.ops.temporary == 3
        and ([.sites[] | select(.temporary > 0).size] | sort) == [10, 30, 50]'
}

@test "a splinter is counted under the size that was requested" {
    holds 'a 0 48; a 1 16; f 0; a 2 32' '.splinters.by_size == [{min: 17, max: 32, count: 1, bytes: 16}]'
}

# pool keeps a block while the size stays in its power of two.
@test "a realloc that moves copies the lesser size, and one from or to nothing is neither kind" {
    holds 'a 0 100; r 0 110; r 0 3000; r 0 0; r 0 8; r 1 8' \
        '.realloc == {moves: 1, in_place: 1, bytes_copied: 110}' -a pool
}

# First fit passes every block before the one that it takes. The heap is empty for the first search
# in each, so only what the later ones add is compared.
@test "a search's length is the blocks that the literal search examines" {
    holds 'a 0 24' '.search.count == 1' -a implicit
    first=$(jq .search.examined report.json)
    holds 'a 0 24; a 1 24; a 2 24; f 1; a 3 24; r 3 20; a 4 0; a 5 24' ".search
        | .count == 5 and .measured == 5 and .examined == $first + 2 + 3 + 2 + 4 and .max == 4
        and .mean == .examined / 5 and ([.lengths[].examined] | add) == .examined" -a implicit
    holds 'a 0 24; a 1 24; a 2 500' '.search | .examined == 3 and .max == 1' -a pool
}

@test "the index gives the search lengths that a scan of the list does" {
    awk 'BEGIN { for (i = 0; i < 9000; i++) {
        print "a", i, 500 + i * 7919 % 3001
        if (i >= 3000) print "f", (i - 3000) * 1777 % 3000 + int(i / 3000 - 1) * 3000 } }' >holes.rep
    for design in seglist:fit=first explicit:fit=first; do
        allocstat --json -a "$design,search=scan" holes.rep | jq .search >scan
        allocstat --json -a "$design,search=index" holes.rep | jq .search | diff scan -
        jq -e '.max > 100' scan
    done
}

# With nothing freed, the nth search examines n blocks, or n - 1 if it finds the heap full.
@test "sampled searches estimate the exact figure to within 5%" {
    seq -f 'a %g 24' 20000 | allocstat --json -a implicit - >out
    jq -e '.search | .count == 20000 and .measured < 10000
        and (.examined / (20000 * 20001 / 2) - 1 | fabs) < 0.05' out
}

@test "the timeline is bounded, keeps both peaks and the end, and every ledger adds up" {
    allocstat --json -a implicit -a explicit -a seglist -a pool -a object -a system \
        "$ROOT/traces/jq.rep.zst" >out
    jq -se 'length == 6 and all(. as $r | .timeline | length > 200 and length <= 257
        and map(.op) == (map(.op) | unique) and last.op == $r.ops.total
        and any(.op == $r.peak.op and .live_bytes == $r.peak.live_bytes)
        and (map(.heap_bytes) | max) == $r.peak.heap_bytes
        and ($r.allocator == "system" or all(.ledger | all(. >= 0 and . < 1e9)
            and .heap == .payload + .metadata + .padding + .splinters + .free)))' out
}

@test "a peak that lasts one op stays in the timeline" {
    awk 'BEGIN { for (i = 0; i < 5000; i++) print "a 0", i == 1234 ? 900000 : 8, "\nf 0" }' >t.rep
    allocstat --json -a pool t.rep >out
    jq -e '[.timeline[] | select(.heap_bytes >= 900000) | [.op, .live_bytes]] == [[2469, 900000]]' out
}

@test "frees of another thread's blocks are counted for the thread that frees" {
    allocrec -q "$PROGRAMS/handoff"
    allocstat --json >out
    jq -e '.ops.cross_thread_frees == 70 and (.threads | length == 2 and .[0].cross_thread_frees == 70
        and (.[1] | [.allocs, .bytes, .frees, .cross_thread_frees]) == [100, 77700, 30, 0])' out
}

@test "each kind of allocator has null for just what cannot be seen of it" {
    allocrec -q "$PROGRAMS/scatter"
    allocstat --json -a seglist -a system -a mimalloc -a recorded >out
    equals "$(jq -r '[.peak.page_bytes, .realloc.moves, .peak.heap_bytes, .fragmentation.internal,
        .fragmentation.ledger.heap, .fragmentation.external, .search.count, .splinters.by_size]
        | map(if . == null then "-" else "x" end) | add' out | xargs)" \
        'xxxxxxxx xxxxx--- xxxx---- xx------'
    holds 'a 0 8' '[.threads, .program, .ops.cross_thread_frees, .timeline[].time_ms] | all(. == null)'
}

@test "recorded needs the address of every op, and other allocators do not" {
    allocrec -q "$PROGRAMS/planted"
    truncate -s $(($(stat -c %s trace.rep.ctx) / 2)) trace.rep.ctx
    run -2 --separate-stderr allocstat -a recorded
    equals "$output" ""
    contains "${stderr:-}" "choose another allocator"
    allocstat --json >out
    jq -e '.valid and ([.sites[].allocs] | add) == .ops.alloc' out
    rm trace.rep.ctx
    run -2 allocstat -a recorded
    contains "$output" "no usable context file"
}

@test "a program or a context file that is named as a trace gets a hint" {
    allocrec -q perl -e 1
    run -2 allocstat trace.rep.ctx
    contains "$output" "this is a context file"
    run -2 allocstat "$BUILD/bin/allocrec"
    contains "$output" "record one with allocrec"
}

@test "a peak that falls on stripped code gets a hint" {
    echo 'void *malloc(unsigned long); int main(void) { return !malloc(99); }' | cc -s -o bare -x c -
    allocrec -q ./bare
    run -0 allocstat
    contains "$output" "bare has no symbols"
}
