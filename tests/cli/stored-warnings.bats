#!/usr/bin/env bats
# What allocrec knows to be missing is stored with the recording, and every command repeats it.

load common

# Records a shell that runs ldconfig, which is statically linked, after the shell itself has ended.
record_late_miss() {
    allocrec bash -c '(sleep 0.3; /sbin/ldconfig -V >/dev/null; :) & :' 2>said
    WARNING=$(sed -n 's/^allocrec: \(not recorded: .*\)/\1/p' said)
    contains "$WARNING" "/sbin/ldconfig is statically linked"
}

@test "a miss that is learnt after the trace was closed is repeated by every command" {
    record_late_miss
    for command in allocstat allocreplay 'allocstat --export folded' 'allocstat --diff trace.rep'; do
        # shellcheck disable=SC2086 # the command's words
        contains "$($command trace.rep 2>&1 >/dev/null)" "trace.rep: warning: $WARNING"
    done
    for command in allocstat allocreplay; do
        equals "$($command --json trace.rep | jq -r '.warnings[] | .kind + " " + .message')" \
            "unrecorded-program $WARNING"
        run -2 $command --strict trace.rep
        contains "$output" "$WARNING"
    done
    equals "$(allocstat --json --diff trace.rep trace.rep | jq -r '.old.warnings[].message')" "$WARNING"
    allocstat --html page.html trace.rep
    grep -qF "$WARNING" page.html
}

@test "a budget that holds on an incomplete recording says so, and on a whole one does not" {
    record_late_miss
    run -0 allocstat --fail-if 'end.live_bytes>1G'
    contains "$output" "the recording is incomplete"
    allocrec -q "$BUILD/tests/programs/record/six"
    equals "$(allocstat --strict --fail-if 'end.live_bytes>1G' 2>&1 >/dev/null)" ""
}

@test "a context file that is cut within its warnings says so" {
    record_late_miss
    truncate -s -1 trace.rep.ctx
    equals "$(allocstat --json | jq -r '.warnings[].kind')" context-cut
}

@test "a budget that holds on a recording that was cut short says so" {
    allocrec -q "$BUILD/tests/programs/record/six"
    truncate -s -1 trace.rep.ctx
    run -0 allocstat --fail-if 'end.live_bytes>1G'
    contains "$output" "the recording is incomplete"
}

@test "the exports that have a place for a warning carry it" {
    record_late_miss
    contains "$(allocstat --export massif | grep ^desc:)" "$WARNING"
    needs go
    allocstat --export pprof -o out
    contains "$(go tool pprof -comments out)" "$WARNING"
}
