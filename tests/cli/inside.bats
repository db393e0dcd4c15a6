#!/usr/bin/env bats
# shellcheck disable=SC2154 # bats sets $stderr
load common
load ../programs/library/manual

SIX=$ROOT/traces/six-calls.rep

@test "--list shows each allocator, and every option and default that it shows is accepted" {
    allocreplay --list >list
    contains "$(grep -o '^[a-z]*' list | xargs)" "implicit explicit seglist pool object hybrid"
    grep -qE '^ +coalesce=lower\|both .*\(lower\)$' list
    awk '/^[^ ]/ { name = $1; next } { sub(/=.*/, "", $1); gsub(/[()]/, "", $NF)
        print "-a", name ":" $1 "=" $NF }' list | xargs allocreplay --json "$SIX" >out
    jq -es --argjson count "$(grep -c '^ ' list)" 'length == $count and all(.valid)' out
}

@test "allockit.7 has every option that --list shows" {
    for option in $(allocreplay --list | grep -oP '^ +\K\w+(?==)'); do
        grep -q "^\.It Cm $option " "$ROOT/man/allockit.7" || equals "" "$option"
    done
}

@test "--check passes every design, and changes no figure" {
    # The heap of a preloaded malloc is read from the kernel, and differs from run to run.
    figures() {
        allocreplay --json --repeat 1 -a all "$@" "$ROOT"/traces/*.rep |
            jq -c '[.valid, (select(.allocator | endswith("malloc") | not) | .peak.heap_bytes)]'
    }
    figures --check >checked
    figures | diff - checked
    run -1 grep false checked
}

@test "--check=N passes every design on a real program's trace" {
    zstd -dc "$ROOT/traces/sqlite.rep.zst" | sed -n 5,20000p >part.rep
    allocreplay --json --check=500 -a all part.rep | jq -es 'length >= 5 and all(.valid)'
}

@test "--check and --dump-at take only whole numbers from 1" {
    for option in --check --dump-at; do
        for value in 0 -1 x 1.5 ''; do
            run -2 allocreplay "$option=$value" "$SIX"
            contains "$output" "$option takes a whole number from 1 up, not \"$value\""
        done
    done
    run -2 allocreplay --dump-at={1..65} "$SIX"
    contains "$output" "at most 64 times"
}

@test "--dump-at prints the blocks, their owners and the free list" {
    allocreplay -a implicit --dump-at 6 "$SIX" | sed '/^$/,$d' | diff -b - <(cat <<'END'
implicit after op 6 (line 10: a 3 24)
blocks ([region/]offset:size) of its 4096 bytes:
  0:8 overhead
  8:32 used id 3, 24 bytes
  40:32 free
  72:32 used id 2, 16 bytes
  104:3984 free
  4088:8 overhead
list 0: 40:32 104:3984
END
    )
}

@test "--dump-at can be repeated, and dumps come once each in the order of the ops" {
    printf '%s\n' 'a 0 4' 'a 1 8' 'f 1' 'f 0' >trace.rep
    run -0 allocreplay -a explicit --dump-at 4 --dump-at 2
    equals "$(grep ^list <<<"$output")" $'list 0: 72:4016\nlist 0: 8:32 40:32 72:4016'
}

@test "every allocator's dump names the live blocks and no others" {
    for allocator in implicit explicit seglist pool object hybrid system; do
        run -0 allocreplay -a "$allocator" --dump-at 6 "$SIX"
        equals "$(grep -o 'id [0-9].*' <<<"$output" | sort | xargs)" "id 2, 16 bytes id 3, 24 bytes"
    done
}

@test "with --json the dump goes to standard error" {
    run -0 --separate-stderr allocreplay -a implicit --json --dump-at 1 "$SIX"
    jq -es 'length == 1 and .[0].valid' <<<"$output"
    contains "$stderr" "list 0: 40:4048"
}

@test "a dump past the last op is refused" {
    run -2 allocreplay --dump-at 7 "$SIX"
    contains "$output" "there is no op 7 to dump the heap at; the last is 6"
}

@test "a dump to a full disk is an error" {
    to_output() { allocreplay --dump-at 1 "$SIX" >/dev/full; }
    to_error() { allocreplay --json --dump-at 1 "$SIX" 2>/dev/full; }
    run -2 to_output
    contains "$output" "cannot write the dump: No space left on device"
    run -2 to_error
}

@test "timing.ops is the whole trace when the timing pass ends in time" {
    allocreplay --json -a all "$SIX" | jq -es 'all(.timing.ops == 6 and .ns_per_op > 0)'
}

@test "the timing pass scans, and says how far it came" {
    # The scan would pass 80 billion blocks.
    seq -f 'a %.0f 8' 400000 >trace.rep
    run -0 --separate-stderr allocreplay --json -a implicit
    jq -e '.valid and .timing.ops > 0 and .timing.ops < 400000' <<<"$output"
    contains "${stderr//,/}" "covers the first $(jq .timing.ops <<<"$output") of 400000 ops"
}

@test "the table in allockit.7 is what its command prints" {
    (cd "$ROOT" && bash -e -o pipefail <(display allockit.7 COMPARISON 1)) >table
    grep -q ^implicit table
    diff table <(display allockit.7 COMPARISON 2)
}
