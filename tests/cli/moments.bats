#!/usr/bin/env bats
# allocstat --at, --from and --to, and the list of lines that keep growing.
load common

record() {
    allocrec -q -o "$1.rep" "$BUILD/tests/programs/moments/service" "$1"
}

# Live after each op: 100, 300, 200, 700, 700, 0.
small_trace() {
    printf '%s\n' 'a 0 100' 'a 1 200' 'f 0' 'r 1 700' 'f -1' 'f 1' >small.rep
}

@test "--at gives the live bytes after any op of a trace with no context file" {
    local op live=(0 100 300 200 700 700 0)
    small_trace
    for op in "${!live[@]}"; do
        equals "$(figures '[.at, ([.sites[].live_bytes] | add)]' --at "$op" small.rep)" \
            "[{\"op\":$op,\"time_ms\":null,\"live_bytes\":${live[op]}},${live[op]}]"
    done
    equals "$(figures .at.op --at 50% small.rep)" 3
    equals "$(figures .at.op --at peak small.rep)" 4
    equals "$(figures .at.op --at end small.rep)" 6
}

@test "growth has a sign, and a missing bound is the start or the end" {
    small_trace
    equals "$(figures '[.growth_bytes, [.sites[] | [.size, .growth_bytes]]]' --from 2 --to 4 small.rep)" \
        '[400,[[700,700],[100,-100],[200,-200]]]'
    equals "$(figures .growth_bytes --to 3 small.rep)" 200
    equals "$(figures .growth_bytes --from 2 small.rep)" -300
    run -0 allocstat --from 2 --to 4 small.rep
    contains "$output" 'From op 2 to op 4: +400 B live'
    contains "$output" '-200 B to 0 B'
}

@test "--top keeps the sites that are live, grow or shrink most, and the lists add up" {
    awk 'BEGIN { print "a 0 7"; for (i = 1; i <= 50; i++) print "a", i, 100 + i "\nf", i
                 print "f 0\na 0 9\nf 0\na 0 999" }' >many.rep
    equals "$(figures '[.sites[] | select(.live_bytes > 0) | .size]' --top 1 --at 103 many.rep)" '[9]'
    equals "$(figures '[.sites[] | select(.growth_bytes != 0) | .size]' --top 1 --from 1 --to 103 many.rep)" '[9,7]'
}

@test "a moment that is malformed, or that the trace does not have, is refused" {
    local when
    small_trace
    for when in '' -1 1.5 1e3 5x 101% . 0x10 99999999999999999999; do
        run -2 allocstat --at "$when" small.rep
        contains "$output" 'is no moment'
    done
    run -2 allocstat --at 7 small.rep
    contains "$output" 'small.rep: --at 7: the trace has only 6 ops'
    run -2 allocstat --from 1s small.rep
    contains "$output" 'no usable context file to give its times'
    record leak
    run -2 allocstat --to 1h leak.rep
    contains "$output" '--to 1h: the run took only'
    run -2 allocstat --diff --at 1 small.rep small.rep
    run -2 allocstat --export mdriver --at 1 small.rep
    run -2 allocstat --export folded:live_bytes small.rep
    contains "$output" 'add --at'
}

@test "a time and a share of a recording follow the clock" {
    record slow-leak
    # After the start-up, which has most of the ops, 10,000 bytes are added every 10 ms or more.
    figures '.at.time_ms == 1000 and .at.op > 400000 and .at.live_bytes <= 1010000' --at 1s slow-leak.rep | grep true
    figures '(.at.time_ms * 2 - .program.duration_ms | fabs) <= 2 and .at.op > 400000' --at 50% slow-leak.rep | grep true
}

@test "peak is the peak of RSS where there is an account" {
    allocrec -q -o shift.rep "$BUILD/tests/programs/moments/untouched"
    equals "$(figures '[.at.op == .process.peak.op, .process.at == .process.peak, .at.op != .peak.op,
        .at.live_bytes]' --at peak shift.rep)" "[true,true,true,$((32 << 20))]"
    equals "$(figures '.process.at == .process.end' --at end shift.rep)" true
}

@test "the exports and the budgets follow the moments" {
    small_trace
    equals "$(allocstat --export folded --at 2 small.rep)" $'200-byte blocks 200\n100-byte blocks 100'
    equals "$(allocstat --export folded --from 2 --to 4 small.rep)" '700-byte blocks 700'
    equals "$(allocstat --export folded:peak_bytes --at 2 small.rep)" '700-byte blocks 700'
    equals "$(allocstat --export csv --at 2 --from 2 --to 4 small.rep | cut -d, -f4,16,17 | xargs)" \
        'size,live_bytes,growth_bytes 700,0,700 100,100,-100 200,200,-200'
    equals "$(allocstat --export massif --at 2 small.rep | grep -A2 =detailed | cut -c-12 | xargs)" \
        'heap_tree=de n2: 300 (hea n0: 200 0x0'
    allocstat --export pprof --to 2 small.rep | zgrep -q growth_bytes
    run -1 zgrep -q -e growth_bytes -e live_bytes <(allocstat --export pprof small.rep)
    run -1 allocstat --to 4 --fail-if 'growth_bytes>699' small.rep
    run -0 allocstat --at 2 --fail-if 'sites[0].live_bytes>200' small.rep
}

@test "a line that grows is listed, despite a larger spike and a tidy shutdown" {
    record leak
    run -0 allocstat leak.rep
    contains "$(grep -A1 '^Growing:' <<<"$output")" 'remember (service.c:'
    (($(wc -l <<<"$output") <= 24))
    # It keeps 20,000 blocks of 1,000 bytes.
    figures '.growing | length == 1 and .[0].growth_bytes > 18e6 and .[0].growth_bytes <= 20e6' leak.rep | grep true
    rm leak.rep.ctx
    equals "$(figures '[.growing[].name]' leak.rep)" '["1,000-byte blocks"]'
}

@test "growth is found after a start-up that has most of the ops, and in an array that doubles" {
    record slow-leak
    contains "$(figures '.growing[].name' slow-leak.rep)" remember
    record doubling
    contains "$(figures '.growing[].name' doubling.rep)" extend_log
}

@test "a load, a saw-tooth and a trifle are not growth" {
    local habit
    for habit in load load-and-wait late-load saw trifle; do
        record "$habit"
        equals "$habit $(figures .growing "$habit.rep")" "$habit []"
    done
}

@test "a forked child that replaces its parent's blocks does not grow" {
    record replace
    equals "$(figures '[.end.live_blocks, .growing]' replace.[0-9]*.rep)" '[20000,[]]'
}
