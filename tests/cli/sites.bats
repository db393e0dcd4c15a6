#!/usr/bin/env bats
# Who gets the blame in allocstat's reports.
load common

PROGRAMS=$BUILD/tests/programs/sites
SOURCES=$ROOT/tests/programs/sites

line_of() {
    grep -nF "/* $1 */" "$SOURCES/planted.c" | cut -d: -f1
}

# first_under HEADING: the line after it.
first_under() {
    sed -n "/^$1/{n;p}" out
}

@test "sparse survivors are blamed first, though another line holds more bytes" {
    allocrec -q "$PROGRAMS/planted"
    sparse="log_request (planted.c:$(line_of sparse))" dense="build_index (planted.c:$(line_of dense))"
    for allocator in recorded seglist system mimalloc; do
        allocstat --json -a "$allocator" >out
        equals "$(jq -r '.sites | first.name, max_by(.peak_bytes).name' out)" "$sparse"$'\n'"$dense"
        allocstat -a "$allocator" >out
        contains "$(first_under Pinned)" "$sparse"
        contains "$(first_under Peak)" "$dense"
    done
}

@test "pinned bytes agree with a brute-force model" {
    for seed in 1 2 3 4 5; do
        allocrec -q "$PROGRAMS/scatter" "$seed"
        "$BUILD/tests/tools/dump-context" trace.rep | python3 "$SOURCES/pinned.py" >model
        allocstat --json -a recorded >out
        jq -e --slurpfile model model '$model[0] as $m
            | (.fragmentation.pinned | .op == $m.op and .bytes == $m.bytes) and (.sites | length == 3
            and all(.pinned_bytes - ($m.charges["\(.stack[0].line)"] // 0) | fabs <= 1))' out
    done
}

@test "sites add up to the totals, and keep each measure's top, for any --top" {
    trace=$ROOT/traces/sqlite.rep.zst
    allocstat --json --top 1000000 "$trace" >all
    for top in 1 2 7 1000000; do
        allocstat --json --top "$top" "$trace" >out
        jq -e --argjson top "$top" --slurpfile all all 'def sum(f): [.sites[] | f] | add;
            def best($key): [.sites[] | select(.name != "(other sites)")[$key] | select(. > 0)]
                | sort | reverse[:$top];
            sum(.allocs) == .ops.alloc + .ops.realloc and sum(.reallocs) == .ops.realloc
            and sum(.bytes) == ([.sizes[].bytes] | add) and sum(.temporary) == .ops.temporary
            and sum(.peak_bytes) == .peak.live_bytes and sum(.leaked_bytes) == .end.live_bytes
            and sum(.leaked_blocks) == .end.live_blocks
            and sum(.pinned_bytes) == .fragmentation.pinned.bytes
            and sum(.count) == ($all[0].sites | length) and (.sites | length) <= 6 * $top + 1
            and all(("pinned_bytes", "peak_bytes", "leaked_bytes", "allocs", "bytes", "temporary") as $key
                | best($key) == ($all[0] | best($key)); .)' out
    done
}

@test "without a context file, request sizes get the blame" {
    allocrec -q "$PROGRAMS/planted"
    rm trace.rep.ctx
    allocstat --json >out
    jq -e '.sites | map([.name, .size, .stack])
        == [["128-byte blocks", 128, []], ["1,000-byte blocks", 1000, []]]' out
    allocstat >out
    contains "$(first_under Pinned)" "128-byte blocks"
}

@test "a realloc takes its block over, and a block whose id is used again leaks" {
    printf 'a 0 10\nr 0 20\na 1 30\na 1 40\nf 1\n' | allocstat --json - >out
    jq -e '.sites | sort_by(.size) | map([.size, .peak_bytes, .leaked_bytes])
        == [[10, 0, 0], [20, 20, 20], [30, 30, 30], [40, 40, 0]]' out
}

@test "wrappers are skipped in naming a site, with debug information or without" {
    for program in wrapped wrapped-bare; do
        allocrec -q "$PROGRAMS/$program"
        allocstat --json >out
        equals "$(jq -r '.sites | sort_by(.leaked_bytes)[] | select(.leaked_bytes | . > 1000 and . < 1010)
            | .stack as $stack | .name as $name
            | first($stack[].function | strings | select(. as $f | $name | startswith($f[:150])))
            | sub("[<(][^ ]*( long\\))?$"; "") | split(" ") | last' out | xargs)" \
            'by_new by_vector by_checker by_copy by_hidden by_template core::by_namespace by_emplace'
    done
}

@test "a symbol of 20 KB, or one that is not UTF-8, gives valid JSON and a short name" {
    long=$(printf 'é%.0s' {1..10000})
    objcopy --strip-debug --redefine-sym "log_request=x$long" \
        --redefine-sym $'build_index=bad\xff\e"name' "$PROGRAMS/planted" planted
    allocrec -q ./planted
    allocstat --json >out
    iconv -f UTF-8 -t UTF-8 out >/dev/null
    jq -e --arg long "x$long" '.sites | first.stack[0].function == $long
        and (first.name | test("^xé{1,200}[.]{3} [(]planted[)]$"))
        and max_by(.peak_bytes).stack[0].function == "bad\ufffd\u001b\"name"' out
    allocstat >out
    contains "$(first_under Pinned)" 'é... (planted)'
    contains "$(first_under Peak)" '\x1b"name'
}
