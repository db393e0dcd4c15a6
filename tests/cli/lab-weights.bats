#!/usr/bin/env bats
# shellcheck disable=SC2154 # bats sets $stderr
# The traces in a course's folder that are only for its emulating driver.
load common

CLASSIC=$ROOT/tests/programs/lab/classic.c
GIANT=58000000000000000
unset CC CFLAGS

# one_block FILE FIRST LAST SIZE: a trace with those numbers at the ends of its header.
one_block() {
    mkdir -p "$(dirname "$1")"
    printf '%s\n' "$2" 1 2 "$3" "a 0 $4" 'f 0' >"$1"
}

@test "a giant trace of weight 0 is skipped in a folder, and the total stands without it" {
    one_block traces/a.rep 1 1 16
    one_block traces/b.rep 0 48 48
    one_block traces/newer.rep 0 $GIANT $GIANT
    one_block traces/classic.rep 20000 0 $GIANT
    gzip -k traces/newer.rep
    run -0 --separate-stderr allocreplay -a "$CLASSIC" traces
    [[ $output =~ total.*2/2.*62\.5% ]] # the mean of 16/32 and 48/64
    equals "$(grep -c 'skipped: it has weight 0' <<<"$stderr")" 3
    run -0 --separate-stderr allocstat --json -a "$CLASSIC" traces
    jq -es 'map(.trace.path) == ["traces/a.rep", "traces/b.rep"]' <<<"$output"
    contains "$stderr" "traces/newer.rep: skipped"
}

@test "a giant trace runs if it is named, or has a weight" {
    one_block named.rep 0 $GIANT $GIANT
    one_block traces/weighed.rep 1 0 $GIANT
    for trace in named.rep traces; do
        run -1 allocreplay -a "$CLASSIC" $trace
        contains "$output" "out of memory"
    done
}

@test "a folder of nothing but skipped traces is an error only if no other trace is left" {
    one_block giants/a.rep 0 $GIANT $GIANT
    one_block small.rep 1 1 16
    run -2 allocreplay giants
    contains "$output" "every trace was skipped"
    allocreplay giants small.rep
}
