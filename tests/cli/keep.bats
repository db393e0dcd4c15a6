#!/usr/bin/env bats
# allocrec --keep: bounded files that still know every live block.
# shellcheck disable=SC2016 # jq expands its own variables.

load common
load ../programs/running/running

KEEP=$BUILD/tests/programs/keep
SERVICE=$KEEP/service
DUMP=$BUILD/tests/tools/dump-context
MIB=$((1 << 20))

teardown() {
    touch stop
    wait
}

# fact FILTER [TRACE]
fact() {
    "$DUMP" --facts "${2:-trace.rep}" | jq -cr "$1"
}

# live FILTER [TRACE]: for each block that is live at the end.
live() {
    "$DUMP" --live "${2:-trace.rep}" | jq -cr "select(.op) | $1"
}

# events KIND FILTER
events() {
    "$DUMP" --process trace.rep | jq -cr "select(.event == \"$1\") | $2"
}

# matches_census [TRACE]: the program's own list of its blocks is that of the trace.
matches_census() {
    (($(fact .start.dropped_ops "${1:-}") > 0))
    live 'select(.stack[0].module | test("/(service|1.so)$")) |
        "\(.address) \(.size) \(.stack[0].function)"' "${1:-}" | sort >found
    sort census | diff - found
}

held_blocks() {
    live 'select(.stack[0].function == "hold") | .size' "${1:-}" | grep -cx 77
}

# collector_kib STEP...: allocrec's peak RSS when the steps are done.
collector_kib() {
    allocrec -q --keep 1M "$SERVICE" "$@" peak | awk '{ print $2 }'
}

@test "the live blocks are those that the program lists, with their addresses and functions" {
    local name
    for name in trace.rep trace.rep.zst; do
        run -0 allocrec --keep 1M -o $name "$SERVICE" hold=500 idle threads=300 churn=1000000 census
        contains "$output" "the trace keeps the last"
        matches_census $name
        equals "$(fact .match $name)" whole
        allocreplay --strict --repeat 1 $name
        allocstat --strict $name
    done
    equals "$(echo trace.*)" "trace.rep trace.rep.ctx trace.rep.zst trace.rep.zst.ctx"
}

@test "the live set and the last ops are those of a full recording" {
    local steps=(hold=500 threads=300 stacks=2000 churn=400000) kept dropped
    local block='[.size, .call, .alignment, [.stack[] | .function, .line, .offset]]'
    allocrec -q -o full.rep "$SERVICE" "${steps[@]}"
    allocrec -q --keep 1M "$SERVICE" "${steps[@]}"
    live "[.id, $block]" full.rep | sort -t '[' -k 2n | cut -d , -f 2- >expected
    live "[.id, $block]" | sort -t '[' -k 2n | cut -d , -f 2- | diff expected -
    equals "$(live .thread | sort -u | wc -l)" "$(live .thread full.rep | sort -u | wc -l)"

    kept=$(fact .start.kept_blocks) dropped=$(fact .start.dropped_ops)
    ((dropped > 0))
    equals "$kept" "$(awk -v last=$((dropped + 4)) \
        'NR <= last { live += ($1 == "a") - ($1 == "f") } END { print live }' full.rep)"
    diff <(tail -n +$((5 + dropped)) full.rep | cut -d ' ' -f 1,3) \
        <(tail -n +$((5 + kept)) trace.rep | cut -d ' ' -f 1,3)
    # As in any recording, ids count up from 0.
    awk '$1 == "a" && $2 != ids++ { exit 1 } NR == 2 { said = $1 } END { exit said != ids }' trace.rep
}

@test "a run that fits is kept whole" {
    allocrec -q -o full.rep "$SERVICE" hold=10 churn=50000
    run -0 allocrec --keep 100M "$SERVICE" hold=10 churn=50000
    [[ $output != *keeps* ]]
    diff <(tail -n +5 full.rep) <(tail -n +5 trace.rep)
    equals "$(fact '.start | [.kept_blocks, .dropped_ops, .kept_from_ms]')" "[0,0,0]"
}

@test "no file outgrows its share, and the trace keeps about a third of the size" {
    local bytes
    # The system refuses a write that would take any file past two thirds.
    (ulimit -f $((4096 * 2 / 3)) && exec allocrec -q --keep 4M "$SERVICE" hold=5000 churn=3000000 pause) &
    eventually test -e paused
    (($(cat trace.rep* | wc -c) <= 4 * MIB))
    touch stop
    wait $!
    bytes=$(cat trace.rep* | wc -c)
    ((bytes > 4 * MIB * 3 / 10 && bytes < 4 * MIB * 7 / 10))
}

@test "live blocks that need more than the size are kept, and allocrec says so" {
    run -0 allocrec -q --keep 1M "$SERVICE" hold=120000 churn=1000000
    contains "$output" "live blocks, with stacks and mappings, need more than --keep 1.00 MiB; all are kept"
    (($(fact .start.dropped_ops) > 0))
    equals "$(grep -c '^a [0-9]* 77$' <(head -n 120004 trace.rep))" 120000
    (($(cat trace.rep* | wc -c) < 5 * MIB))
}

@test "a heap that only grows is not written twice" {
    run -0 allocrec -q --keep 1M "$SERVICE" hold=200000
    contains "$output" "all are kept"
    equals "$(fact .start.dropped_ops)" 0
}

@test "a program that is killed leaves every block" {
    run -137 allocrec --keep 1M "$SERVICE" hold=500 churn=500000 census kill
    matches_census
    equals "$(fact '[.match, .end.ending]')" '["whole","signal"]'
}

@test "allocrec may be killed at each step of a change-over, and the next recording clears up" {
    local step stranded=0
    for step in {4..13}; do
        rm -f trace.* stop paused
        KILL_AT=$step LD_PRELOAD=$KEEP/meddler.so \
            run -137 allocrec --keep 1M "$SERVICE" hold=500 churn=1000000
        equals "$(fact '[.start.pid > 0, .end]')" "[true,null]"
        equals "$(live 'select(.size == 77 and .address > 0 and .stack != []) | .id' |
            awk '$1 < 500' | wc -l)" 500
        [[ -e trace.rep.next || ! -e trace.rep.next.ctx ]] || ((++stranded))
        allocrec -q "$SERVICE" hold=1
        equals "$(echo trace.*)" "trace.rep trace.rep.ctx trace.rep.old trace.rep.old.ctx"
        (($(fact .start.pid trace.rep.old) > 0))
    done
    ((stranded > 0))
}

has_dropped_ops() {
    [[ -e trace.rep.next ]] && (($(fact .start.dropped_ops) > 0))
}

has_all_names() {
    [[ $(held_blocks) == 500 ]]
}

@test "the trace can be read while its files change over" {
    local round
    allocrec -q --keep 1M "$SERVICE" hold=500 until 3>&- &
    eventually has_dropped_ops
    eventually has_all_names
    for round in {1..15}; do
        equals "$round $(held_blocks)" "$round 500"
    done
}

@test "mappings, running threads and mallopt outlast the part that is dropped" {
    local steps=(tune map=8 idle threads=300 churn=1000000)
    local parts='.process.end.parts | [.mapped, .live]'
    allocrec -q --keep 1M "$SERVICE" "${steps[@]}"
    equals "$(events map 'select(.stack[0].function == "map") | .values[1]' | xargs)" \
        "$MIB $((6 * MIB))"
    # M_TOP_PAD is -2 and M_MMAP_THRESHOLD -3.
    equals "$(events mallopt '.values[:2]' | xargs)" "[4294967294,2000] [4294967293,$MIB]"
    equals "$(events thread-start 'select(.values[1] > 0 and .thread > 0) | .thread')" \
        "$(live 'select(.stack[0].function == "wait_idly") | .thread')"
    equals "$(events thread-end 'select(.thread > 0) | .thread' | grep -cxFf \
        <(live 'select(.stack[0].function == "visit") | .thread'))" 3
    allocrec -q -o full.rep "$SERVICE" "${steps[@]}"
    equals "$(allocstat --json | jq -c "$parts")" "$(allocstat --json full.rep | jq -c "$parts")"
    equals "$(allocstat --json | jq .process.end.parts.mapped)" $((7 * MIB))
}

@test "a peak that was dropped is not the trace's peak" {
    allocrec -q --keep 1M "$SERVICE" tune spike=64 map=16 churn=1000000
    allocstat --json >report
    jq -e --argjson mib $MIB '.process.peak.rss_bytes | . > 15 * $mib and . < 32 * $mib' report
}

@test "a forked child keeps what it inherited, and each program of a process has its own files" {
    allocrec -q --keep 1M "$SERVICE" hold=20000 fork churn=500000
    allocstat --json trace.[0-9]*.rep | jq -e '.process.end.parts.inherited >= 20000 * 77'
    (($(fact .start.dropped_ops trace.[0-9]*.rep) > 0))
    rm trace.*

    allocrec -q --keep 1M "$SERVICE" hold=300 churn=500000 exec hold=200 churn=500000 census
    matches_census
    equals "$(held_blocks trace.[0-9]*.rep)" 300
    equals "$(find . -name 'trace.*' | wc -l)" 4
}

@test "a process that was attached to keeps its older blocks, and its earlier pages stay inherited" {
    local service
    needs_ptrace
    "$SERVICE" hold=20000 pause hold=300 churn=500000 3>&- &
    service=$!
    eventually test -e paused
    allocrec --keep 1M -p $service 2>said 3>&- &
    eventually grep -qs "recording process $service" said
    touch stop
    wait $service $!
    (($(fact .start.dropped_ops) > 0))
    equals "$(held_blocks)" 300
    allocstat --json | jq -e '.process.end.parts.inherited >= 20000 * 77'
}

@test "a block keeps the names of a library that is long gone, and the others' files are closed" {
    local number
    for number in {1..400}; do cp "$KEEP/plugin.so" "$number.so"; done
    allocrec -q --keep 1M "$SERVICE" plugins=400 churn=140000 census pause 3>&- &
    eventually test -e paused
    (($(find "/proc/$!/fd" -lname '*/[0-9]*.so' | wc -l) < 150))
    rm ./*.so
    touch stop
    wait $!
    matches_census
}

@test "stacks are right after others have been forgotten" {
    local steps=(leaks=100 churn=1000 stacks=60000 churn=1000 leaks=100 stacks=30000 leaks=100)
    allocrec -q --keep 1M "$SERVICE" "${steps[@]}" census
    matches_census
    allocrec -q -o full.rep "$SERVICE" "${steps[@]}" census
    live '[.stack[].offset]' full.rep | sort >expected
    live '[.stack[].offset]' | sort | diff expected -
    (($(sort -u expected | wc -l) > 300))
}

@test "the collector's memory does not grow with the stacks and threads that have passed" {
    local short long
    short=$(collector_kib stacks=50000 threads=3000)
    long=$(collector_kib stacks=400000 threads=24000)
    # Keeping them would take over 100 MiB.
    ((long < short + 8192))
}

@test "stacks that never repeat do not take many times the size in memory" {
    # These make about 6 million stack nodes, in files that would fit.
    (($(allocrec -q --keep 64M "$SERVICE" stacks=500000 peak | awk '{ print $2 }') < 128 * 1024))
}

@test "times stay right past the 49 days that 32 bits of milliseconds hold" {
    local day=86400000
    DAYS=days LD_PRELOAD=$KEEP/meddler.so allocrec -q --keep 1G "$SERVICE" hold=10 \
        days=13 days=13 days=13 days=13 days=13 days=13 days=13 threads=1 census
    matches_census
    equals "$(fact ".end.duration_ns / 1e6 / $day | floor")" 91
    equals "$((($(fact .start.kept_from_ms) + $(events thread-end .time_ms)) / day))" 91
}

@test "without --keep, times stop at 49 days and a warning says so" {
    local last=$(((1 << 32) - 1))
    DAYS=days LD_PRELOAD=$KEEP/meddler.so run -0 allocrec "$SERVICE" hold=10 \
        days=15 days=15 days=15 days=4 hold=10
    [[ $output != *"times stop"* ]]
    rm days
    DAYS=days LD_PRELOAD=$KEEP/meddler.so run -0 allocrec "$SERVICE" hold=10 \
        days=15 days=15 days=15 days=6 threads=1 census
    contains "$output" "times stop at 49.7 days"
    equals "$(events thread-end .time_ms)" "$last"
    equals "$("$DUMP" trace.rep | jq -s 'map(.time_ms | values) | [. == sort, last]' -c)" "[true,$last]"
    equals "$(allocstat --json trace.rep | jq .process.end.time_ms)" "$last"
    run -0 allocstat trace.rep
    contains "$output" "times stop at 49.7 days"
}

@test "if the next files cannot be made, the trace stops short and the program runs on" {
    mkdir trace.rep.next
    run -125 allocrec --keep 1M "$SERVICE" hold=500 churn=1000000 census
    contains "$output" "cannot create trace.rep.next"
    contains "$output" "the trace stops short"
    [[ -s census ]]
    (($(cat trace.rep trace.rep.ctx | wc -c) < MIB))
    equals "$(held_blocks)" 500
}

@test "--keep refuses a size that is none or too small, and a file that is not regular" {
    local size
    for size in '' 0 1023K 5X -1 1.5G 99999999999999999999; do
        run -125 allocrec --keep "$size" true
        contains "$output" "--keep takes a size of at least 1M, such as 200M or 2G, not '$size'"
    done
    run -125 allocrec --keep 1M -o /dev/null true
    contains "$output" "--keep needs a regular file, and /dev/null is not one"
}
