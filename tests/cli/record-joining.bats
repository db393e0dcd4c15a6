#!/usr/bin/env bats
# The injected library in a process that was running before: what it sees, and what it leaves behind.

load common
load ../programs/hooks/marks

JOINING=$BUILD/tests/programs/joining
JEMALLOC=libjemalloc.so.2 TCMALLOC=libtcmalloc_minimal.so.4 MIMALLOC=libmimalloc.so
CALLS="1 2 3 4 5 6 7 8 9"

setup() {
    [[ $(uname -m) == x86_64 ]] || skip "attaching needs x86-64"
    cd "$BATS_TEST_TMPDIR" || return
}

teardown() {
    [[ -z ${recorder:-} ]] || kill -KILL "$recorder" || true
    [[ -z ${subject:-} ]] || kill -KILL "$subject" || true
}

# start COMMAND...: runs a subject that `tell` talks to.
start() {
    rm -f orders answers && mkfifo orders answers
    "$@" <orders >answers 3>&- &
    subject=$!
    exec {orders}>orders {answers}<answers
    tell nothing
}

# tell ORDER...: leaves the last answer in $answer.
tell() {
    local order
    for order; do
        echo "$order" >&"$orders"
        read -r -t 60 -u "$answers" answer
    done
}

# The subject must end as it would have unrecorded.
finish() {
    local status=0
    exec {orders}>&- {answers}<&-
    wait "$subject" || status=$?
    subject=
    equals "$status" 7
}

# attach [OPTION]...: returns once the recording has begun.
attach() {
    : >said
    allocrec -p "$subject" "$@" 2>said 3>&- {orders}>&- &
    recorder=$!
    until grep -q 'recording .*lets go' said; do
        kill -0 "$recorder" || { cat said && false; } || return
        sleep 0.02
    done
}

let_go() {
    kill -TERM "$recorder"
    wait "$recorder" || { cat said && false; } || return
    recorder=
    allocreplay >/dev/null 2>&1
}

kill_recorder() {
    kill -KILL "$recorder"
    wait "$recorder" || true
    recorder=
}

# record ORDER...
record() {
    attach
    tell "$@"
    let_go
}

no_warning() {
    allocreplay --strict >/dev/null
}

# The permissions of the subject's own files, part by part.
protections() {
    awk '$6 ~ /subject|libc\.so|ld-linux|libtable/ { print $1, $2, $6 }' "/proc/$subject/maps"
}

segments() {
    grep -c SYSV "/proc/$subject/maps" || true
}

has_left() {
    tell hooks
    equals "$answer $(segments)" "0 0"
}

@test "every way to malloc is recorded, however the program is bound" {
    for binding in lazy now fixed; do
        for warm_up in nothing calls; do
            start "$JOINING/subject-$binding"
            tell $warm_up
            record calls
            marks_are "$CALLS"
            equals "$(callers 1 | sed 's/[_A-Z]*strdup/strdup/')" "calls calls calls calls calls calls calls calls strdup"
            no_warning
            finish
        done
    done
}

@test "jemalloc, tcmalloc and mimalloc are recorded once, with their own calls and C++'s" {
    for pair in $JEMALLOC:mallocx $TCMALLOC:tc_malloc $MIMALLOC:mi_malloc; do
        start env LD_PRELOAD="${pair%:*}" "$JOINING/subject-fixed"
        tell "load libcxx.so"
        # mimalloc that was built as C ends the program where new would throw.
        if [[ $pair == "$MIMALLOC"* ]]; then
            record calls "own ${pair#*:}"
            marks_are "$CALLS 11"
        else
            record calls "own ${pair#*:}" run
            marks_are "$CALLS 11 21 22"
        fi
        contains "$(query '.[0].start.allocator')" "${pair%%.so*}"
        no_warning
        tell calls
        has_left
        finish
    done
}

@test "new and delete of a C++ library that is loaded later are recorded, and new still throws" {
    start "$JOINING/subject-lazy"
    record "load libcxx.so" run
    marks_are "21 22"
    finish
}

@test "an older block's free is left out, and its realloc is an allocation" {
    start "$JOINING/subject-now"
    record old
    marks_are 10
    equals "$(tail -n +5 trace.rep | paste -sd,)" "a 0 77010,f 0"
    finish
}

@test "a thread that ran before has whole stacks, and so has the first" {
    start "$JOINING/subject-lazy"
    tell thread ask
    record ask old
    equals "$(callers 2)" "in_old_thread<serve old<run_scenario"
    equals "$(marked .thread | tr ' ' '\n' | sort -u | wc -l)" 2
    finish
}

@test "a plugin is recorded whenever it was loaded, and is found by the program's RUNPATH" {
    start "$JOINING/subject-lazy"
    tell "load libfirst.so"
    record run unload "load libsecond.so" run unload "deep libfirst.so" run
    equals "$(callers 1)" "first second first"
    tell unload "load libsecond.so"
    record run
    equals "$(callers 1)" second
    finish
}

@test "an allocator that a plugin brings in gets a warning" {
    start "$JOINING/subject-lazy"
    record "load $MIMALLOC"
    contains "$(<said)" "has an allocator of its own"
    record calls
    contains "$(<said)" "has an allocator of its own"
    finish
}

@test "forks and the programs that it starts are followed" {
    start "$JOINING/subject-lazy"
    record fork "shell echo calls | $JOINING/subject-now >/dev/null; true"
    equals "$(grep -lx 'a [0-9]* 77013' trace.*.rep | wc -l)" 1
    equals "$(grep -lx 'a [0-9]* 77009' trace.*.rep | wc -l)" 1
    tell "shell env >variables"
    run ! grep -q 'ALLOCREC_SESSION\|liballocrec' variables
    finish
}

@test "an exit is seen after the program's own handlers" {
    start "$JOINING/subject-lazy"
    attach
    finish
    wait "$recorder" || { cat said && false; } || return
    recorder=
    marks_are 15
    equals "$(allocstat --json | jq '.process.end.op')" "$(sed -n 3p trace.rep | tr -d ' ')"
}

@test "once let go, it has no hook and no segment, and its pages are protected as before" {
    for binding in lazy now fixed; do
        start "$JOINING/subject-$binding"
        before=$(protections)
        attach
        tell calls "load libfirst.so" run hooks
        ((answer > 0))
        equals "$(protections)" "$before"
        let_go
        tell calls
        has_left
        equals "$(protections)" "$before"
        tell run unload fork
        finish
    done
}

@test "it leaves by itself when allocrec is killed" {
    start "$JOINING/subject-now"
    attach
    kill_recorder
    tell churn
    has_left
    finish
}

@test "leaving does not wait for the loader's lock" {
    start "$JOINING/subject-now"
    record hold
    tell churn fork ask churn
    has_left
    finish
}

@test "a pointer to malloc that was taken meanwhile works afterwards" {
    start "$JOINING/subject-now"
    record keep kept
    tell kept kept
    record kept
    marks_are 14
    finish
}

missed_frees() {
    allocstat --json 2>/dev/null | jq -r '.warnings[] | select(.kind == "missed-frees") | .message'
}

@test "frees through a pointer from before the attach are warned of while it runs, and counted at its end" {
    start "$JOINING/subject-now"
    attach
    tell unseen
    eventually grep -q "record it from its start" said
    eventually eval 'missed_frees | grep -q "^blocks went back"'
    let_go
    # Each block but the last has its address used again.
    equals "$(missed_frees | cut -d' ' -f1-4)" "39,999 blocks went back"
    finish
}

@test "a warning outlives the part that --keep drops, and a killed recorder" {
    start "$JOINING/subject-now"
    attach --keep 1M
    tell unseen
    eventually eval 'missed_frees | grep -q "^blocks went back"'
    tell churn churn churn churn churn churn churn churn
    kill_recorder
    contains "$(allocstat 2>&1)" "were not kept"
    equals "$(missed_frees | cut -d' ' -f1-3)" "blocks went back"
    finish
}

@test "data that the program has made read-only is left alone, with a warning" {
    start "$JOINING/subject-now"
    tell freeze
    record calls
    marks_are "$CALLS"
    contains "$(<said)" "could not be made writable"
    finish
}

@test "a filter that forbids taking the hooks out does not kill it" {
    start "$JOINING/subject-now"
    record forbid calls
    marks_are "$CALLS"
    tell calls churn
    equals "$(segments)" 0
    finish
}

@test "an idle process can be attached again and again, and does not grow" {
    start "$JOINING/subject-lazy"
    tell thread
    for round in 1 2 3 4 5 6; do
        attach --depth $((round % 2 ? 8 : 64))
        tell churn ask
        equals "$(segments)" 2
        if ((round % 3)); then
            let_go
            equals "$(callers 2)" "in_old_thread<serve"
        else
            kill_recorder
        fi
        sizes[round]=$(grep VmSize "/proc/$subject/status")
    done
    equals "${sizes[6]}" "${sizes[2]}"
    finish
}

@test "a process that allocrec started and let go of can be attached" {
    rm -f orders answers && mkfifo orders answers
    allocrec -q -o first.rep "$JOINING/subject-lazy" <orders >answers 2>/dev/null 3>&- &
    recorder=$!
    exec {orders}>orders {answers}<answers
    tell thread ask "shell echo \$PPID >pid"
    subject=$(<pid)
    kill_recorder
    tell churn
    equals "$(segments)" 0
    record calls ask "shell echo calls | $JOINING/subject-now >/dev/null; true"
    marks_are "$CALLS 12"
    equals "$(grep -lx 'a [0-9]* 77009' trace.*.rep | wc -l)" 1
    tell calls
}

@test "threads that allocate, load libraries and fork all the while come to no harm" {
    start "$JOINING/subject-now"
    tell busy
    for round in 1 2 3 4; do
        record calls
        no_warning
        attach
        kill_recorder
    done
    finish
}
