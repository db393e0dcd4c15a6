#!/usr/bin/env bats
# shellcheck disable=SC2154 # bats sets $stderr
load common
load ../programs/buggy/cases

BUGGY=$BUILD/tests/programs/buggy

# trigger BUG: ops that bring about its coincidence, by the rules in tags.c.
trigger() {
    case $1 in
    overlap) printf 'a 0 496\na 1 1\na 2 496\na 3 64\nf 0\nf 2\nr 1 1024\n' ;;
    misalign) printf 'a 7 4080\na 8 5\nf 7\na 9 2032\nf 9\n' ;;
    copy) printf 'a 0 496\na 1 1\na 2 240\nf 0\nr 2 496\n' ;;
    coalesce) printf 'a 0 112\na 1 1\na 2 112\na 3 1\nf 0\nf 2\nf 1\nf 3\n' ;;
    hang) printf 'a 0 1008\na 1 1008\nf 0\nf 1\na 2 4000\n' ;;
    exit) printf 'a 0 1008\nr 0 496\nf 0\n' ;;
    esac
}

# buried BUG: its trigger, with 30,000 ops that move nothing before each op. The benchmark shrinks
# these bugs from random traces, which takes too long for a test.
buried() {
    trigger "$1" | awk 'BEGIN { for (id = 10; id < 1010; id++) print "a", id, 1 }
        { for (i = 0; i < 30000; i++) print "r", 10 + i % 999, 1 + i % 16; print }'
}

# shrinks BUG MESSAGE: long.rep's late failure becomes a short, tidy trace that only that bug fails on.
shrinks() {
    run -1 --separate-stderr allocreplay --json --timeout 0.5 -j 2 -a "$BUGGY/$1.so" \
        --shrink small.rep long.rep
    jq -e '.error.op > 100000 and (.shrink | .ops <= 10 and .minimal and (.flaky | not))' <<<"$output"
    contains "$(jq -r .error.message <<<"$output")" "$2"
    ops=$(jq .shrink.ops <<<"$output")
    ids=$(grep -c ^a small.rep)
    equals "$(head -n 4 small.rep | xargs)" "1 $ids $ops 1"
    equals "$(awk '$1 == "a" { print $2 }' small.rep)" "$(seq 0 $((ids - 1)))"

    run -1 --separate-stderr allocreplay --strict --json --timeout 0.5 --repeat 1 \
        -a "$BUGGY/$1.so" -a "$BUGGY/none.so" small.rep
    equals "$(jq -r .error.op <<<"$output" | xargs)" "$ops null"
    contains "$stderr" "$2"
}

@test "an overlap shrinks to at most 10 ops" {
    buried overlap >long.rep
    shrinks overlap overlaps
}

@test "a misalignment shrinks to at most 10 ops" {
    buried misalign >long.rep
    shrinks misalign "is not aligned to 16 bytes"
}

@test "a short copy in realloc shrinks to at most 10 ops" {
    trace_for copy >long.rep
    shrinks copy "lost its contents in realloc"
}

@test "a bad coalesce that crashes later shrinks to at most 10 ops" {
    buried coalesce >long.rep
    shrinks coalesce "crashed: Segmentation fault"
}

@test "a hang shrinks to at most 10 ops" {
    buried hang >long.rep
    shrinks hang "did not return in 0.5 s"
}

@test "each bug is a result that names its op, and the other runs go on" {
    for case in overlap:7:overlaps misalign:4:aligned copy:5:contents coalesce:8:crashed \
        hang:5:hung 'exit:2:exited with status 3'; do
        IFS=: read -r bug op words <<<"$case"
        trigger "$bug" >"$bug.rep"
        run -1 --separate-stderr allocreplay --json --timeout 0.5 --repeat 1 \
            -a "$BUGGY/$bug.so" -a "$BUGGY/none.so" "$bug.rep"
        equals "$(jq -c '[.valid, .error.op]' <<<"$output" | xargs)" "[false,$op] [true,null]"
        contains "$stderr" "failed at op $op: "
        contains "$stderr" "$words"
    done
}

@test "the printed command replays the failure, whatever the names" {
    cp "$BUGGY/misalign.so" "it's mine.so"
    trigger misalign >long.rep
    run -1 --separate-stderr allocreplay --check -a "./it's mine.so" --shrink '-a; b.rep' long.rep
    contains "${lines[0]}" "Shrunk from 5 to 3 ops in "
    contains "${lines[-1]}" " --check "
    run -1 bash -c "${lines[-1]}"
    contains "$output" "failed at op 3: block 1 "
}

@test "an untidy trace from a pipe gives a strict one" {
    run -1 allocreplay -a "$BUGGY/exit.so" --shrink small.rep - <<<$'f 5\nf -1\na 9 1\na 9 2\nr 4 1008\nr 4 496'
    run -0 allocreplay --strict small.rep
    equals "$(tail -n +5 small.rep | cut -c 1-3 | xargs)" "a 0 r 0"
}

@test "a failure that needs calloc or an alignment gets a context file, and no other keeps one" {
    allocrec -q -o long.rep -- "$BUILD/tests/programs/record/calls" >/dev/null
    for bug in calloc memalign; do
        run -1 --separate-stderr allocreplay --json -a "$BUGGY/$bug.so" --shrink small.rep long.rep
        jq -e '.shrink | .has_context and .ops == 1' <<<"$output"
        run -1 allocreplay --strict -a "$BUGGY/$bug.so" small.rep
        contains "$output" "is not aligned"
    done
    trigger misalign >long2.rep
    run -1 allocreplay -a "$BUGGY/misalign.so" --shrink small.rep long2.rep
    [[ ! -e small.rep.ctx ]]
}

@test "an allocator that does not fail leaves the earlier file" {
    echo earlier >small.rep
    trigger misalign >long.rep
    run -0 --separate-stderr allocreplay --json -a "$BUGGY/none.so" --shrink small.rep long.rep
    contains "$stderr" "nothing to shrink"
    jq -e '.valid and has("shrink") and .shrink == null' <<<"$output"
    equals "$(cat small.rep)" earlier
}

@test "a failure that does not come back is called flaky" {
    trigger misalign >long.rep
    BUGGY_ONCE=$PWD/once run -1 allocreplay -a "$BUGGY/flaky.so" --shrink small.rep long.rep
    contains "$output" "flaky: it came back in 0 of 3 runs"
    [[ ! -e small.rep ]]
}

@test "a failed write leaves the earlier file whole" {
    echo earlier >small.rep
    mkdir small.rep.ctx
    allocrec -q -o calls.rep -- "$BUILD/tests/programs/record/calls" >/dev/null
    run -2 allocreplay -a "$BUGGY/calloc.so" --shrink small.rep calls.rep
    contains "$output" "small.rep.ctx: "
    equals "$(cat small.rep)" earlier
}

@test "Ctrl-C writes the shortest trace so far" {
    trace_for hang >long.rep
    allocreplay --json --timeout 0.5 -a "$BUGGY/hang.so" --shrink small.rep long.rep >out 2>err &
    pid=$!
    # The search has begun once SIGINT, which is bit 1 of the mask, is caught.
    until (($(awk '/^SigCgt/ { print "0x" $2 }' "/proc/$pid/status") & 2)) && [[ -s err ]]; do
        sleep 0.02
    done
    kill -INT "$pid"
    wait "$pid" || equals $? 1
    contains "$(cat err)" interrupted
    jq -e '.shrink | .interrupted and (.minimal | not)' out
    run -1 allocreplay --strict --timeout 0.5 -a "$BUGGY/hang.so" small.rep
    contains "$output" hung
}

@test "what cannot be shrunk, or would overwrite an input, is refused" {
    trigger misalign >long.rep
    ln long.rep link.rep
    cp "$BUGGY/misalign.so" mine.so
    for out in long.rep link.rep mine.so; do
        run -2 allocreplay -a ./mine.so --shrink "$out" long.rep
        contains "$output" "would overwrite its own input"
    done
    run -2 allocreplay --shrink missing/small.rep long.rep
    contains "$output" "missing/small.rep: "
    run -2 allocreplay --shrink small.rep long.rep link.rep
    contains "$output" "one trace, not 2"
    run -2 allocreplay -a seglist -a system --shrink small.rep long.rep
    contains "$output" "one allocator, not 2"
    run -2 allocreplay --threads --shrink small.rep long.rep
    contains "$output" "cannot be used with --threads"
    equals "$(cat long.rep)" "$(trigger misalign)"
}
