#!/usr/bin/env bats
# Under allocrec a program has the streams, signals and job control that it would have alone.
# shellcheck disable=SC2016 # the quoted commands are for other shells

load common

PROGRAMS=$BUILD/tests/programs/processes
CTRL_C=$'>\003'
CTRL_Z=$'>\032'
ENTER=$'>\n'

# on_terminal COMMAND STEP...: types the command into a shell, and goes on with the steps.
on_terminal() {
    PATH=$PROGRAMS:$PATH "$PROGRAMS/terminal" ">$1" "$ENTER" "${@:2}"
}

# same_state PRELUDE: after those shell words, a program inherits the same with and without allocrec.
same_state() {
    bash -c "$1"' "$@"' bash "$PROGRAMS/state" alone
    bash -c "$1"' "$@"' bash allocrec "$PROGRAMS/state" recorded
    diff alone recorded
    allocreplay --strict trace.rep
}

# Starts `signals` under allocrec in a group of their own. Sets `recorder`; descriptor 5 is the output.
start_listener() {
    mkfifo heard
    setsid allocrec -q "$PROGRAMS/signals" >heard 3>&- &
    recorder=$!
    exec 5<heard
    read -r <&5
}

@test "open returns the same numbers, whichever streams are closed" {
    for closed in '' '<&-' '>&-' '2>&-' '<&- >&- 2>&-' '4</dev/null 6</dev/null'; do
        same_state "exec $closed"
    done
    same_state 'exec <&-'
    grep -x 'first 0' recorded
}

@test "ignored and blocked signals and the limit on files are inherited" {
    same_state 'ulimit -Sn 100; exec env --ignore-signal=CHLD,INT,PIPE --block-signal=USR1,TERM'
    grep -x "ignored $(kill -l CHLD)" recorded
    grep -x "blocked $(kill -l USR1)" recorded
}

@test "the exit status is the program's even if SIGCHLD is ignored" {
    run -7 env --ignore-signal=CHLD allocrec -q "$PROGRAMS/leaf"
}

@test "a pipe that the program closes ends for its reader at once" {
    local pid
    mkfifo go pipe
    for fd in 1 7; do
        bash -c "exec allocrec -q sh -c 'exec $fd>&-; read x <go' $fd>pipe" 3>&- &
        pid=$!
        run timeout 30 cat pipe
        echo >go
        wait "$pid"
        equals "$status" 0
    done
}

@test "a writer whose reader has gone dies of SIGPIPE" {
    run -141 env --default-signal=PIPE bash -o pipefail -c 'allocrec -q yes | head -1'
}

@test "a signal to the whole group reaches the program once" {
    start_listener
    kill -s RTMIN -- "-$recorder"
    kill -s RTMIN+1 "$recorder"
    equals "$(cat <&5)" "got 0"
    wait "$recorder"
}

@test "a queued signal to allocrec reaches the program with its value" {
    start_listener
    env kill -s RTMIN -q 42 "$recorder"
    kill -s RTMIN+1 "$recorder"
    equals "$(cat <&5)" "got 42"
    wait "$recorder"
}

@test "a signal that the program sends to its parent reaches allocrec's" {
    run -0 bash -c 'trap "echo told" USR1; allocrec -q sh -c "kill -USR1 \$PPID"; true'
    equals "$output" told
}

@test "an alarm that was set before allocrec started rings in the program" {
    run -142 perl -e 'alarm 1; exec @ARGV' allocrec -q sleep 60
}

@test "the program has the terminal on all three streams" {
    on_terminal 'allocrec sh -c "test -t 0 -a -t 1 -a -t 2 && read x </dev/tty && echo got-\$x"' \
        '>word' "$ENTER" '<got-word' '<next, try'
}

@test "Ctrl-C ends the program and the script around it, and leaves a whole trace" {
    echo 'allocrec sh -c "echo ready; read x"; touch went-on' >script
    on_terminal 'bash script' '<ready' "$CTRL_C" '<ended by signal 2' '<prompt:' \
        '>echo status=$?' "$ENTER" '<status=130'
    [[ ! -e went-on ]]
    allocreplay --strict trace.rep
}

@test "a program that catches Ctrl-C runs on" {
    printf %s '$| = 1; $SIG{INT} = sub { $n++ }; print "ready\n"; sleep 1 until $n; exit 5' >script
    on_terminal 'allocrec perl script; echo status=$?' '<ready' "$CTRL_C" '<status=5'
}

@test "Ctrl-Z stops the job and fg continues it, time after time" {
    local round=("$CTRL_Z" '<Stopped' '<prompt:' '!timeout 30 sh await-stop'
        '>fg' "$ENTER" '>word' "$ENTER" '<WORD')
    # The shell may see the job stop a moment before the reader does, which would then take the fg.
    echo 'until grep -q ") T" "/proc/$(cat pid)/stat"; do sleep 0.01; done' >await-stop
    printf %s '$| = 1; `echo $$ >pid`; print "ready\n"; print uc while <STDIN>' >plain
    echo '$SIG{TSTP} = sub { kill "STOP", $$ }; do "./plain"' >self-stopping
    # Otherwise perl holds back a signal that comes just before a read, until that returns.
    export PERL_SIGNALS=unsafe
    for program in 'perl plain' 'perl self-stopping' 'timeout 100 perl plain'; do
        on_terminal "allocrec $program" '<ready' '>word' "$ENTER" '<WORD' \
            "${round[@]}" "${round[@]}" $'>\004' '<next, try'
    done
}

@test "a background job that reads the terminal stops until fg" {
    on_terminal 'set -b; allocrec sh -c "read x; echo got-\$x" &' '<Stopped' \
        '>fg' "$ENTER" '>word' "$ENTER" '<got-word' '<next, try'
}

@test "a program that is continued behind the shell's back takes allocrec along" {
    on_terminal 'allocrec sh -c "echo \$\$ >pid; kill -TSTP \$\$; echo resumed"' '<Stopped' \
        '>kill -CONT $(<pid)' "$ENTER" '<resumed' '<next, try'
}

@test "Ctrl-C reaches a program that made its own process group" {
    on_terminal 'allocrec timeout 100 sh -c "echo ready; exec sleep 100" | cat' '<ready' \
        "$CTRL_C" '<next, try'
}

@test "Ctrl-C ends the wait for a daemon, with whole files" {
    mkfifo go
    run on_terminal 'allocrec forks daemon; echo status=$?' '<Ctrl-C to stop' "$CTRL_C" \
        '<stopped recording 1 program' '<status=0'
    echo >go
    equals "$status" 0
    equals "$(tail -n +5 trace.*.rep | paste -sd,)" "a 0 200,f 0"
    equals "$("$BUILD/tests/tools/dump-context" --facts trace.*.rep | jq -r .match)" whole
}
