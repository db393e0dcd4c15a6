#!/usr/bin/env bats
# What the commands make of a recording that is still running, was attached, or was kept in part.
load common

SESSIONS=$BUILD/tests/programs/services/sessions
# An order to that program makes 20,000 of each of its kinds of block.
LEAK=$((20000 * 600))
options=()

teardown() {
    [[ -z ${orders-} ]] || exec {orders}>&-
    touch enough
    wait
}

# holds FILTER ARGUMENT...: the filter is true of allocstat's report.
holds() {
    allocstat --json "${@:2}" >report.json
    jq -e "$1" report.json >/dev/null || {
        jq -c '{warnings, program, growing, turnover, "end", from, parts: .process.end.parts}' report.json
        return 1
    }
}

# start [COMMAND...]: starts the service, under that command if there is one.
start() {
    mkfifo orders answers
    "$@" "$SESSIONS" <orders >answers 3>&- &
    service=$!
    exec {orders}>orders {answers}<answers
    order rest
}

order() {
    echo "$1" >&"$orders"
    read -r -t 120 -u "$answers"
}

stop() {
    exec {orders}>&-
    wait "$service"
}

# The bytes that audit() has leaked, in a report.
AUDITED='([.sites[] | select(.name | startswith("audit")) | .leaked_bytes] | add)'

@test "a running recording shows what is in the heap now, and says that it runs" {
    start allocrec -q
    order leak
    eventually holds "$AUDITED == $LEAK" -a recorded --at end
    holds '.program.recording and [.warnings[].kind] == ["unfinished"] and .at.live_bytes == .end.live_bytes' --at end
    run -0 allocstat
    contains "$output" 'the recording is still running'
    contains "$output" 'Never freed while recorded:'
    run -2 allocstat --strict
    equals "$(allocreplay --json --repeat 1 -a system | jq -r .prediction.reason)" 'the recording is still running'
    stop
    holds '(.program.recording | not) and .warnings == []'
}

@test "ops that only the trace of a running recording has yet are left out" {
    start allocrec -q
    order leak
    eventually holds "$AUDITED == $LEAK"
    local ops
    ops=$(jq .ops.total report.json)
    printf 'a 900000 5000\na 900001 7' >>trace.rep
    holds ".ops.total == $ops and (.warnings | length) == 1 and .at.time_ms != null" -a recorded --at 100%
}

@test "every reading of a busy recording has a context for each op" {
    start allocrec -q --keep 4M
    while [[ ! -e enough ]] && order churn; do :; done 3>&- &
    eventually holds '.program.kept != null'
    for _ in {1..15}; do
        holds '[.warnings[].kind] - ["unfinished"] == [] and .ops.cross_thread_frees == 0' -a recorded
        holds '.at.live_bytes >= 24e6' --merge --at end trace.rep
    done
}

@test "--diff of a copy and the running recording names what was gained since" {
    start allocrec -q --keep 3M
    order 'leak churn'
    eventually holds "$AUDITED == $LEAK"
    mkdir before
    cp trace.rep trace.rep.ctx before
    order 'leak renew churn'
    eventually holds "$AUDITED == 2 * $LEAK"
    holds "[.sites[] | select(.leaked_bytes.change != 0) | [.name[:5], .leaked_bytes.change]] == [[\"audit\", $LEAK]]" \
        --diff before/trace.rep trace.rep
    run -0 allocstat --diff before/trace.rep trace.rep
    contains "$output" 'were not kept'
    contains "$output" ' live '
}

@test "a pair that is caught in a change-over is opened again" {
    allocrec -q "$SESSIONS" </dev/null
    allocrec -q -o new.rep "$BUILD/tests/programs/record/six"
    LD_PRELOAD=$BUILD/tests/programs/services/libswitcher.so allocstat --json >report.json
    equals "$(jq -c '[.warnings, .ops.total, (.threads | length)]' report.json)" '[[],6,1]'
}

@test "a finished trace does not take the context of a running recording" {
    allocrec -q -o other.rep "$BUILD/tests/programs/record/six"
    start allocrec -q
    eventually holds '.ops.total > 0'
    ln -f trace.rep.ctx other.rep.ctx
    holds '[.warnings[].kind] == ["context-foreign"] and .ops.total == 6' other.rep
}

@test "--merge counts every running process at the end, however long it has been idle" {
    start allocrec -q
    order 'fork leak'
    eventually holds "[.processes[].running] == [true, true] and $AUDITED == $LEAK" --merge --at end .
}

# keep ORDER...: records those orders, and keeps only the last part.
keep() {
    printf '%s\n' "$@" | allocrec -q --keep 4M "$SESSIONS" >/dev/null
    holds '.program.kept.blocks >= 40000 and .warnings == []'
}

@test "the older blocks of a kept trace are neither growth nor a moment of the run" {
    keep churn churn
    holds '.growing == [] and .turnover == []'
    holds '.from.op == .program.kept.blocks and (.growth_bytes | fabs) < 1000' --to end
    holds '.at.live_bytes >= 24e6' --at 0
    holds '.at.live_bytes >= 24e6' --at 0%
    holds '(.timeline | map(.live_bytes) | min) >= 24e6 and .fragmentation.pinned.live_bytes >= 24e6' -a recorded
    holds '(.process.timeline | map(.parts.live) | min) >= 24e6'
    holds '.growth_bytes | fabs < 1000' --merge --to 90% trace.rep
    equals "$(allocstat --export massif 2>/dev/null | awk -F= '$1 == "mem_heap_B" && $2 < 24e6')" ''
    run -0 allocstat
    contains "$output" 'were not kept; times count from there'
    (($(wc -l <<<"$output") <= 24))
}

@test "a leak is found in a kept trace, with what it had leaked before" {
    keep 'leak churn' 'leak churn'
    holds "[.growing[].name[:5]] == [\"audit\"] and $AUDITED == 2 * $LEAK"
    holds ".growing[0].growth_bytes < $LEAK"
}

# attach ORDER...: records only those orders.
attach() {
    local recorder each
    needs gdb
    start
    allocrec "${options[@]}" -p "$service" 2>said 3>&- {orders}>&- &
    recorder=$!
    eventually grep -q 'recording process' said
    for each; do
        order "$each"
    done
    kill -TERM "$recorder"
    wait "$recorder"
}

@test "the report of an attached process says that earlier blocks are unknown, and inherits their pages" {
    attach touch
    holds '.program.attached and .warnings == [] and .end.live_bytes < 1e5'
    # The cache, and the reserve that was first touched after the attach.
    holds '.process.end.parts | .inherited >= 24e6 + 32 * 1048576 and .retained + .other < 1e6'
    run -0 allocstat
    contains "$output" 'its earlier blocks are unknown'
    contains "$(allocstat --export folded 2>&1)" 'its earlier blocks are unknown'
    allocstat --html page.html
    grep -q 'its earlier blocks are unknown' page.html
    holds '.processes[0].forked | not' --merge trace.rep
}

@test "renewing earlier blocks is turnover, and a leak beside it is growth" {
    attach 'renew leak'
    holds '.program.earlier_frees == 40000'
    holds '[.growing[].name[:5]] == ["audit"] and [.turnover[].name[:8]] == ["make_val", "make_key"]'
    run -0 allocstat
    contains "$(grep -A1 '^Turnover:' <<<"$output")" make_value
}

@test "turnover is told while the recording of a forked child still runs" {
    start allocrec -q
    order 'fork renew'
    eventually holds '.program.earlier_frees == 40000 and .growing == [] and (.turnover | length) == 2' trace.[0-9]*.rep
}

@test "a kept trace of an attached process still knows its inherited pages, but not as a moment" {
    options=(--keep 2M)
    attach renew churn churn
    holds '.program.attached and .program.kept != null and .growing == [] and .turnover == []'
    holds '.process.timeline | all(.parts.live >= 24e6) and all(.parts.other < 1e6)'
    holds '.process.saw_end | not'
}

@test "no prediction is trusted for an attached or a kept recording" {
    attach leak
    contains "$(allocreplay --json --repeat 1 -a system | jq -c '.prediction | [.trusted, .reason]')" \
        '[false,"the blocks from before the attach'
    keep churn churn
    contains "$(allocreplay --json --repeat 1 -a system | jq -c '.prediction | [.trusted, .reason]')" \
        '[false,"only the last part'
}
