#!/usr/bin/env bats
# The thread that allocrec -p borrows, and its process, come to no harm.
# shellcheck disable=SC2016 # gdb's wrapper expands its own variables.

load common
load ../programs/running/running

setup() {
    cd "$BATS_TEST_TMPDIR" || return
    needs_ptrace
}

GOT_INPUT="result 1, errno 0, handled 0"
INTERRUPTED="result -1, errno 4, handled 1"

block_in() {
    start "$RUNNING/blocked" "$@"
    eventually is_asleep
}

# ends_with RESULT
ends_with() {
    eventually has_lines 2
    finish 0
    equals "$(tail -n 1 out)" "$1"
}

# The borrowed thread has SIGUSR1 blocked, which blocked.c never does.
is_borrowed() {
    (($((16#$(field "$PID" SigBlk))) & 1 << 9))
}

is_given_back() {
    ! is_borrowed && is_asleep
}

has_been_tried_often() {
    (($(field "$PID" voluntary_ctxt_switches) > 20))
}

@test "a wait for input goes on" {
    for call in read poll select epoll_wait; do
        block_in "$call"
        allocrec -q -p "$PID" --duration 10ms
        allocrec -q -p "$PID" --duration 10ms
        echo >&"$INPUT"
        ends_with "$GOT_INPUT"
    done
}

@test "a wait that only a signal ends goes on until one comes" {
    for call in recv sem_wait sigwaitinfo sigsuspend pause; do
        block_in "$call"
        allocrec -q -p "$PID" --duration 10ms
        eventually is_asleep
        kill -USR1 "$PID"
        ends_with "$INTERRUPTED"
    done
}

@test "a sleep goes on for what remains of it" {
    block_in nanosleep
    allocrec -q -p "$PID" --duration 10ms
    # 230 would be a new clock_nanosleep, where 219 is restart_syscall. Under load it may be over.
    run cat "/proc/$PID/syscall"
    [[ $output != "230 "* ]]
    ends_with "result 0, errno 0, handled 0"
}

@test "a large write that stays blocked is not cut short" {
    block_in write
    run -125 allocrec -p "$PID"
    contains "$output" "came to no safe point"
    contains "$output" "in a write or a read that a stop would cut short"
    head -c 1048576 in >/dev/null
    ends_with "result 1048576, errno 0, handled 0"
}

# signal_has_its_effect HOW: HOW starts blocked.c with its arguments, and sends it SIGUSR1.
signal_has_its_effect() {
    "$1" read restart
    eventually is_given_back
    echo >&"$INPUT"
    ends_with "result 1, errno 0, handled 1"
    for call in read "epoll_wait restart" "poll restart" "pause restart" "sigsuspend restart"; do
        # shellcheck disable=SC2086 # one or two words
        "$1" $call
        ends_with "$INTERRUPTED"
    done
}

signal_in_stop() {
    block_in "$@"
    before_request write-memory "kill -USR1 $PID"
    begin_attaching --duration 10ms
    # The handler runs first, and then the stub.
    wait "$RECORDER"
}

signal_in_dlopen() {
    block_in "$@" locked
    begin_attaching --duration 10ms
    eventually is_borrowed
    kill -USR1 "$PID"
    kill -USR2 "$PID"
    wait "$RECORDER"
}

@test "a signal during the stop ends a call only if it would have" {
    signal_has_its_effect signal_in_stop
}

@test "a signal during the loading ends a call only if it would have" {
    signal_has_its_effect signal_in_dlopen
}

@test "no queued signal is lost or doubled" {
    start "$RUNNING/service"
    touch sending
    (
        count=0
        while [[ -e sending ]]; do kill -RTMIN "$PID" && ((++count)) && sleep 0.001; done
        echo "$count" >sent
    ) 3>&- &
    sender=$!
    for _ in 1 2 3 4; do allocrec -q -p "$PID" --duration 10ms; done
    rm sending
    wait "$sender"
    finish 7
    equals "$(tail -n 1 out)" "done, $(<sent) signals"
}

@test "a thread in a signal handler or under the loader's lock is left until it comes out" {
    for place in handler iterating; do
        start "$RUNNING/service" "$place"
        begin_attaching
        eventually has_been_tried_often
        run ! is_loaded
        printf x >&"$INPUT"
        await_recording
        let_go
        finish 7
    done
}

@test "an interrupt ends the search for a safe point" {
    start "$RUNNING/service" handler
    begin_attaching
    eventually has_been_tried_often
    kill -INT "$RECORDER"
    run -0 timeout 30 tail --pid "$RECORDER" -s 0.01 -f /dev/null
    contains "$(<said)" "was not recorded: allocrec was interrupted"
    finish 7
}

@test "a thread that is always in memset can be borrowed" {
    start "$RUNNING/service" memset
    allocrec -q -p "$PID" --duration 10ms
    finish 7
}

@test "a computing thread keeps its registers and errno, under each allocator" {
    for library in libc.so.6 libjemalloc.so.2 libtcmalloc_minimal.so.4 libmimalloc.so; do
        start env LD_PRELOAD="$library" "$RUNNING/busy" 1
        for _ in 1 2; do allocrec -q -p "$PID" --duration 10ms; done
        finish 0
    done
}

@test "gdb writes no vector register, which some versions cannot" {
    needs strace
    start "$RUNNING/service"
    printf '#!/bin/sh\nexec strace -o calls -e trace=ptrace %s "$@"\n' "$(command -v gdb)" >gdb
    chmod +x gdb
    PATH=$PWD:$PATH allocrec -q -p "$PID" --duration 10ms
    grep -q PTRACE_SETREGS, calls
    run ! grep -E 'PTRACE_SET(FPREGS|REGSET)' calls
}

@test "allocrec's whole group may be killed at each step of attaching" {
    block_in epoll_wait
    for step in target-attach '\$rip' write-memory '\$rsp\ =' target-detach; do
        before_request "$step" 'kill -KILL -- -$PPID'
        run -137 setsid allocrec -q -p "$PID"
        eventually test -e gdb-ended
        eventually is_given_back
    done
    echo >&"$INPUT"
    ends_with "$GOT_INPUT"
}

@test "allocrec may be killed during the loading, and the process attached again" {
    block_in epoll_wait locked
    begin_attaching
    eventually is_borrowed
    kill -KILL "$RECORDER"
    kill -USR2 "$PID"
    eventually is_given_back
    allocrec -q -p "$PID" --duration 10ms
    echo >&"$INPUT"
    ends_with "$GOT_INPUT"
}

@test "an exec just before the stop is noticed" {
    start "$RUNNING/service"
    before_request target-attach 'echo exec >in; until (($(wc -l <out) > 1)); do sleep 0.01; done'
    attach
    request 2
    let_go
    finish 7
    equals "$(kept_blocks trace.rep)" 2
}

@test "a process that is stopped while gdb holds it stays stopped, and joins when continued" {
    start "$RUNNING/service"
    before_request target-detach "kill -STOP $PID"
    begin_attaching
    eventually grep -q 'T (stopped)' "/proc/$PID/status"
    run ! is_loaded
    kill -CONT "$PID"
    await_recording
    let_go
    finish 7
}
