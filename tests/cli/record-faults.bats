#!/usr/bin/env bats
# Recordings in which the program, the disk or the collector fails, and the peak RSS at each ending.
# shellcheck disable=SC2016 # The recorded shells expand their own variables.

load common

FAULTS=$BUILD/tests/programs/faults
CHURN=$BUILD/tests/programs/record/churn

# fact FILTER [TRACE]
fact() {
    "$BUILD/tests/tools/dump-context" --facts "${2:-trace.rep}" | jq -cr "$1"
}

allocations_of() {
    grep -c "^a [0-9]* $1\$" trace.rep
}

# The trace has ops, and both commands take it.
opens() {
    (($(allocreplay --json "$1" | jq .ops.total) > 0))
    allocstat --json "$1" >/dev/null
}

# The files are complete, whatever the recorder says that it missed.
is_whole() {
    allocreplay --json trace.rep >report
    equals "$(jq -c '[.warnings[].kind] - ["unfinished-calls", "overwritten"]' report)" "[]"
    equals "$(fact .match)" whole
}

# near ACTUAL EXPECTED MARGIN
near() {
    (($1 - $2 <= $3 && $2 - $1 <= $3)) || {
        echo "$1 is not within $3 of $2" >&2
        return 1
    }
}

# limited OPTION LIMIT COMMAND...
limited() {
    (ulimit "$1" "$2" && exec timeout -s KILL 60 "${@:3}")
}

# has_peak MIB [TRACE]: the context file agrees with what `peak MIB` read from the kernel.
has_peak() {
    near "$(fact '.end.peak_rss_bytes / 1024' "${2:-}")" "$(<"peak.$1")" 1024
}

@test "every call that returned is in the trace, however busy threads are ended" {
    local ending thread count
    for ending in kill:137 segv:139 _exit:7 exit:7; do
        run "-${ending#*:}" allocrec "$FAULTS/sudden" "${ending%:*}"
        is_whole
        thread=0
        for count in $(od -An -td8 counts); do
            # One more may have been posted and not yet counted.
            near $((2 * $(allocations_of $((1000 + thread))))) $((2 * count + 1)) 1
            ((++thread))
        done
        equals "$thread" 3
    done
}

@test "a full disk is told once, the program finishes, and what was written opens" {
    local name
    for name in trace.rep trace.rep.zst; do
        run -125 limited -f 200 allocrec -o "$name" sh -c 'exec "$0" 300000' "$CHURN"
        equals "$(grep -c "^allocrec: $name: .*File too large; the trace stops short" <<<"$output")" 1
        opens "$name"
    done
}

@test "a disk with no room at all is told, and the program's own status is kept" {
    ln -s /dev/full full.zst
    run -3 allocrec -o full.zst sh -c 'exit 3'
    contains "$output" "No space left on device"
    run -3 limited -f 0 allocrec sh -c 'exit 3'
    contains "$output" "File too large"
}

@test "a context file that cannot be written leaves the trace whole" {
    # The command line goes in the context file, and this one does not compress.
    run -125 limited -f 4 allocrec "$CHURN" "5 $(head -c 9000 /dev/urandom | base64 -w0)"
    contains "$output" "trace.rep.ctx: "
    contains "$output" "File too large; the trace will lack stacks"
    equals "$(allocreplay --json trace.rep | jq .ops.total)" 10
    opens trace.rep
}

@test "a collector that is killed while the ring is full is told of, and its files open" {
    local name
    for name in trace.rep trace.rep.zst; do
        run -137 allocrec -o "$name" "$FAULTS/outrun" "$(kill -l KILL)" 120000
        contains "$output" "the collector was killed, so $name stops short"
        contains "$output" finished
        opens "$name"
    done
}

@test "a collector that is stopped while the ring is full drops nothing" {
    run -0 allocrec "$FAULTS/outrun" "$(kill -l CONT)" 120000
    is_whole
    equals "$(fact .end.lost_events)" 0
    equals "$(awk '$1 == "a" && $3 == sizes + 1 { sizes++ } END { print sizes }' trace.rep)" 120000
}

@test "a thread that dies or stays in mid-event holds up no other, and its call is counted" {
    local way
    for way in die stop; do
        run -0 timeout 60 allocrec "$FAULTS/hole" "$way"
        contains "$output" "left out 1 call that a thread began and never completed"
        is_whole
        equals "$(allocations_of 5555) $(allocations_of 7777)" "$((4 * 65536)) 1"
    done
}

@test "a thread that goes on from mid-event, laps later, loses nothing" {
    run -0 timeout 60 allocrec "$FAULTS/hole" resume
    is_whole
    equals "$(allocations_of 5555) $(allocations_of 7777)" "$((4 * 65536)) 2"
    equals "$(fact '.end | [.lost_events, .unknown_frees, .missed_frees]')" "[0,0,0]"
}

@test "shared memory is the user's alone, and goes even if allocrec is killed" {
    local list='awk -v a=$$ -v b=$PPID "\$5 == a || \$5 == b { print \$2, \$3 }" /proc/sysvipc/shm'
    local ending id mode
    for ending in : 'kill -KILL $PPID' 'kill -KILL $PPID $$'; do
        run allocrec sh -c "$list >segments; $ending"
        equals "$(wc -l <segments)" 2
        while read -r id mode; do
            # 1000 is the mark of a segment that goes with its last user.
            equals "$mode" 1600
            timeout 60 sh -c 'while grep -Eq "^ *0 +$0 " /proc/sysvipc/shm; do sleep 0.01; done' "$id"
        done <segments
    done
}

@test "a program that overwrites its ring runs on, and the user is told" {
    local way
    for way in zeros ones noise ahead; do
        run -125 timeout -s KILL 60 allocrec "$FAULTS/scribble" "$way" 1
        contains "$output" finished
        contains "$output" "overwrote the recorder's memory"
        is_whole
    done
}

@test "events that make no sense are told of, and give a trace that opens" {
    local seed
    for seed in 1 2 3; do
        run -125 timeout -s KILL 60 allocrec "$FAULTS/scribble" events "$seed"
        contains "$output" finished
        contains "$output" "overwrote the recorder's"
        equals "$(fact .match)" whole
    done
}

@test "under any ulimit -v there is a whole trace or a message, and no crash" {
    local kib whole=0
    for kib in 12000 16000 20000 24000 32000 48000 100000 400000; do
        run limited -v "$kib" allocrec -q "$CHURN" 20000
        if ((status == 0)); then
            equals "$(allocreplay --json trace.rep | jq .ops.total)" 40000
            whole=$kib
        else
            equals "$status at $kib" "125 at $kib"
            contains "$output" "allocrec: "
        fi
    done
    equals "$whole" 400000
}

@test "a program whose ulimit -v leaves no room for a ring runs, and the user is told" {
    local kib=1000
    until limited -v "$kib" "$CHURN" 5 2>/dev/null; do ((kib += 500)); done
    run -125 allocrec --no-stacks sh -c '(ulimit -v $1; exec "$0" 5) && echo finished' "$CHURN" $((kib + 1500))
    contains "$output" finished
    contains "$output" "ulimit -v"
}

@test "the peak RSS is the kernel's, however the program ends" {
    local ending
    for ending in exit _exit kill thread; do
        run allocrec "$FAULTS/peak" 20 "$ending"
        has_peak 20
    done
}

@test "each side of an exec has its own peak RSS" {
    allocrec -q "$FAULTS/peak" 60 "$FAULTS/peak" 20 exit
    has_peak 60 trace.*.rep
    has_peak 20
    run -137 allocrec "$FAULTS/peak" 20 "$FAULTS/peak" 60 kill
    has_peak 60
}

@test "a killed program is not given the peak RSS of an earlier image, or of a child" {
    run -137 allocrec "$FAULTS/peak" 60 "$FAULTS/peak" 1 kill
    (($(fact .end.peak_rss_bytes) < 20 << 20))
    run -137 allocrec sh -c '"$0" 60 exit; kill -KILL $$' "$FAULTS/peak"
    (($(fact .end.peak_rss_bytes) < 20 << 20))
}

@test "the peak RSS less the recorder's part is that of the program unrecorded" {
    local count
    for count in 10 100000; do
        /usr/bin/time -f %M -o native "$CHURN" "$count"
        allocrec -q "$CHURN" "$count"
        # The ring alone is 2048 KiB in the long run.
        near "$(fact '.end | (.peak_rss_bytes - .recorder_rss_bytes) / 1024 | floor')" "$(<native)" 768
    done
}
