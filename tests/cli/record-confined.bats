#!/usr/bin/env bats
# Recordings under seccomp filters and in pid namespaces, and the recorder's share of RSS.
# shellcheck disable=SC2016 # The inner shells expand their own variables.

load common

export FILTERED=$BUILD/tests/programs/confined/filtered
CROWD=$BUILD/tests/programs/confined/crowd

# record WORD...: the program succeeds unrecorded and recorded.
record() {
    rm -f ./*.rep ./*.ctx
    "$FILTERED" "$@"
    timeout -s KILL 60 allocrec -q "$FILTERED" "$@" 2>said
}

allocations_of() {
    cat ./*.rep | grep -c "^a [0-9]* $1\$"
}

child_trace() {
    find . -name '*.rep' ! -name trace.rep
}

# peak_is_near KIB TRACE: within 5% or 1 MiB.
peak_is_near() {
    local peak margin=$(($1 / 20 > 1024 ? $1 / 20 : 1024))

    peak=$(allocstat --json "$2" | jq '.program.peak_rss_bytes / 1024')
    echo "recorded $peak KiB, unrecorded $1 KiB"
    ((peak - $1 <= margin && $1 - peak <= margin))
}

# in_namespace OPTION... COMMAND...: as root, or as root of a user namespace.
in_namespace() {
    if ((EUID == 0)); then unshare "$@"; else unshare -r "$@"; fi
}

@test "a child that installs an allow-list is recorded in full, however it does so" {
    for way in prctl seccomp libseccomp; do
        record fork loose "$way" work
        equals "$(allocations_of 777)" 100000
        equals "$(<said)" ""
    done
}

@test "with almost no system calls allowed, all heap calls are recorded, and cut stacks are told of" {
    for way in prctl seccomp libseccomp strict; do
        record fork tight "$way" work
        equals "$(allocations_of 777)" 100000
        contains "$(allocstat "$(child_trace)" 2>&1)" "seccomp filter forbids calls that unwinding"
    done
}

@test "threads that start under an allow-list are recorded" {
    record loose seccomp threads
    equals "$(allocations_of 555)" 200
    equals "$(<said)" ""
}

@test "a child that inherits an allow-list runs unrecorded, and the trace says so" {
    record loose prctl fork work
    contains "$(allocstat trace.rep 2>&1)" "not recorded: 1 forked process, because a seccomp filter"
}

@test "a program that is started under an allow-list runs unrecorded, and the trace says so" {
    record fork loose prctl exec
    contains "$(allocstat trace.rep 2>&1)" "not recorded: $FILTERED"
    record loose prctl system
    contains "$(allocstat trace.rep 2>&1)" "not recorded: exec"
}

@test "whichever of the recorder's calls is forbidden, the program runs, and is recorded or warned of" {
    for call in shmget shmat shmctl shmdt madvise futex getpid gettid geteuid tgkill sched_yield \
        mincore rt_sigprocmask; do
        echo "$call"
        record fork "$call" seccomp work
        equals "$(allocations_of 777)" 100000
        # In newer C libraries, fork itself blocks signals.
        [[ $call != rt_sigprocmask ]] || "$FILTERED" "$call" seccomp fork work exec || continue
        record "$call" seccomp fork work exec
        (($(allocations_of 777) == 200000)) || contains "$(allocstat trace.rep 2>&1)" "not recorded"
    done
}

@test "a child that an unseen filter kills for the recorder's calls is told of" {
    "$FILTERED" fork shmget unseen work
    run -1 allocrec -q "$FILTERED" fork shmget unseen work
    contains "$(allocstat trace.rep 2>&1)" "1 forked process died as recording began"
}

@test "a deny-list stops no recording" {
    record deny libseccomp work fork work system exec
    equals "$(allocations_of 777)" 400000
    equals "$(<said)" ""
}

@test "the peak RSS of thousands of threads is that of an unrecorded run" {
    for calls in 1 200; do
        allocrec -q "$CROWD" threads 3000 "$calls" 2>said
        equals "$(<said)" ""
        peak_is_near "$("$CROWD" threads 3000 "$calls")" trace.rep
    done
}

@test "the peak RSS of a forked child is that of an unrecorded run" {
    allocrec -q "$CROWD" fork
    peak_is_near "$("$CROWD" fork)" "$(child_trace)"
}

@test "a /proc of an outer pid namespace gives the right names and peak" {
    in_namespace -p -f allocrec -q "$CROWD" threads 500 1
    peak_is_near "$("$CROWD" threads 500 1)" trace.rep
    contains "$(allocstat --json trace.rep)" run_thread
}

@test "a program in an inner pid namespace gets the right names and peak" {
    in_namespace allocrec -q unshare -p -f -m --mount-proc "$CROWD" threads 500 1 2>said
    trace=$(grep -l '^a [0-9]* 100$' ./*.rep | xargs ls -S | head -1)
    peak_is_near "$("$CROWD" threads 500 1)" "$trace"
    contains "$(allocstat --json "$trace")" run_thread
    equals "$(<said)" ""
}

@test "without /proc the peak is unknown, and the trace says why" {
    run in_namespace -m sh -c 'mount -t tmpfs none /proc && exec allocrec "$FILTERED" work'
    equals "$status" 0
    contains "$output" "peak RSS unknown"
    equals "$(allocstat --json trace.rep | jq -c '.program | [.status, .peak_rss_bytes]')" "[0,null]"
    contains "$(allocstat trace.rep 2>&1)" "/proc does not show the process"
}

@test "without /proc a replay is refused, with the cause" {
    allocrec -q "$FILTERED" work
    for command in allocreplay allocstat; do
        run ! in_namespace -m sh -c 'mount -t tmpfs none /proc && exec "$0" trace.rep' "$command"
        contains "$output" "/proc does not show this process"
    done
}

@test "a line of over 4,096 bytes in /proc does not hide the peak" {
    ((EUID == 0)) || skip "only root can join many groups"
    setpriv --groups "$(seq -s, 100000 102000)" allocrec -q "$CROWD" threads 500 1
    peak_is_near "$("$CROWD" threads 500 1)" trace.rep
}
