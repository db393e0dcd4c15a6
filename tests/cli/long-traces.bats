#!/usr/bin/env bats
# What allocreplay saves on a long trace: decoding it again, and checking a well-known malloc.
# shellcheck disable=SC2154 # bats sets $stderr
load common

WITNESS=$BUILD/tests/programs/compare/libwitness.so

# 300,000 ops. The peak, and the one block of 777 bytes, come long after the first 100,000.
setup_file() {
    export LONG=$BATS_FILE_TMPDIR/long.rep
    awk 'BEGIN {
        for (i = 0; i < 100000; i++) print "a", i, 16 + i % 100 "\nf", i
        print "# a comment moves the lines"
        for (; i < 200000; i++) print "a", i, i == 150000 ? 777 : i % 5000 ? 40 : 200000
    }' >"$LONG"
}

replay() {
    allocreplay --json --repeat 1 "$@"
}

@test "only a well-known malloc is checked on its first ops alone, and the report says so" {
    replay -a system -a mimalloc -a hybrid -a "$WITNESS" "$LONG" >out
    equals "$(jq 'select(.valid).replay.checked_ops' out | xargs)" '100000 100000 300000 300000'
    run -0 allocreplay --repeat 1 -a system -a seglist -a jemalloc "$LONG"
    contains "$output" 'Under system, jemalloc only the first 100,000 ops were checked; --full-check checks all.'
}

@test "--full-check and --check check every op, and glibc's heap is the same either way" {
    replay -a system "$LONG" >brief
    for option in --full-check --check=1000000; do
        replay -a system "$option" "$LONG" >full
        equals "$(jq .replay.checked_ops full)" 300000
        equals "$(jq .peak.heap_bytes brief)" "$(jq .peak.heap_bytes full)"
    done
    run -0 allocreplay --repeat 1 --full-check -a system "$LONG"
    [[ $output != *'were checked'* ]]
}

@test "a request that a well-known malloc refuses after its checked ops is still a failure" {
    { cat "$LONG" && echo 'a 7000000000 4611686018427387904'; } >huge.rep
    run -1 --separate-stderr replay -a system huge.rep
    jq -e '.error | .op == 300001 and .line == 300002 and (.message | contains("block 7000000000"))' <<<"$output"
}

@test "a late crash has its op, line and block, with or without room for a decoded copy" {
    export WITNESS_CRASH=777
    crash() {
        replay -a "$WITNESS" "$LONG" | jq -r '.error | "\(.op) \(.line) \(.message)"'
    }
    expected='250001 250002 the allocator crashed: Segmentation fault, in the allocation of block 150000 (777 bytes)'
    equals "$(crash)" "$expected"
    equals "$(TMPDIR=$PWD/missing crash)" "$expected"
    # The copy takes more than 12 bytes an op, so it outgrows this limit near its end.
    equals "$(ulimit -f $((300000 * 12 / 1024 + 1)) && crash)" "$expected"
}

@test "the decoded copy leaves nothing behind, and changes nothing that a recording replays" {
    allocrec -q "$BUILD/tests/programs/compare/happenings" alternate
    mkdir scratch
    TMPDIR=$PWD/scratch replay -a system -a seglist | jq -c '[.replayed, .replay, .timing.ops]' >with
    TMPDIR=$PWD/missing replay -a system -a seglist | jq -c '[.replayed, .replay, .timing.ops]' >without
    diff with without
    contains "$(<with)" '"threads":3'
    rmdir scratch
}
