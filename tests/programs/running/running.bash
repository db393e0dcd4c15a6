#!/bin/bash
# Starts processes to attach to, and allocrec on them. Sets PID, and RECORDER for allocrec.

# shellcheck disable=SC2034 # for the suites
RUNNING=$BUILD/tests/programs/running
STARTED=()

teardown() {
    local pid
    for pid in "${STARTED[@]}"; do
        [[ $(field "$pid" PPid) != "$BASHPID" ]] || kill -KILL "$pid"
    done
    [[ -z ${SHARED:-} ]] || rm -r "$SHARED"
}

# field ID NAME: the first word on that line of the process's status.
field() {
    sed -n "s/^$2:\s*\(\S*\).*/\1/p" "/proc/$1/status" 2>/dev/null
}

# eventually COMMAND...
eventually() {
    local tries
    for ((tries = 0; tries < 3000; tries++)); do
        "$@" && return
        sleep 0.01
    done
    echo "never true: $*" >&2
    tail -n 20 out said >&2
    return 1
}

is_asleep() {
    [[ $(field "$PID" State) == S && $(field "$PID" TracerPid) == 0 ]]
}

is_loaded() {
    grep -q liballocrec "/proc/$PID/maps"
}

# Under Yama, only root may attach to a sibling.
needs_ptrace() {
    [[ $(uname -m) == x86_64 ]] || skip "-p is for x86-64"
    ((EUID == 0)) || ! grep -qs '[1-3]' /proc/sys/kernel/yama/ptrace_scope ||
        skip "ptrace_scope forbids attaching"
}

# start COMMAND...: its input is the descriptor INPUT, and its output the file out.
start() {
    rm -f in out
    mkfifo in
    "$@" <in >out 3>&- &
    PID=$!
    STARTED+=("$PID")
    exec {INPUT}>in
    eventually grep -qs ready out
}

has_lines() {
    (($(wc -l <out) >= $1))
}

# request [COUNT]: sends that many lines, and waits for their answers.
request() {
    local lines
    lines=$(wc -l <out)
    seq "${1:-1}" >&"$INPUT"
    eventually has_lines $((lines + ${1:-1}))
}

# finish STATUS: ends the input, and expects the process to exit so.
finish() {
    local status=0
    exec {INPUT}>&-
    wait "$PID" || status=$?
    equals "$status" "$1"
}

# begin_attaching [OPTION...]: allocrec's messages go to the file said.
begin_attaching() {
    rm -f said
    allocrec -p "$PID" "$@" 2>said 3>&- {INPUT}>&- &
    RECORDER=$!
    STARTED+=("$RECORDER")
}

await_recording() {
    eventually grep -qs "recording process $PID" said
}

attach() {
    begin_attaching "$@"
    await_recording
}

let_go() {
    kill "-${1:-INT}" "$RECORDER"
    wait "$RECORDER"
}

# before_request PATTERN COMMAND: from now on gdb is a wrapper, which runs the shell command before
# it passes on the first request that matches. There, $PPID is allocrec.
before_request() {
    mkdir -p wrapper
    cat >wrapper/gdb <<END
#!/bin/bash
while IFS= read -r line; do
    [[ \$line != *$1* || -n \$is_done ]] || { is_done=1; $2; }
    printf '%s\n' "\$line"
done | $(PATH=${PATH#"$PWD/wrapper:"} command -v gdb) "\$@"
touch gdb-ended
END
    chmod +x wrapper/gdb
    rm -f gdb-ended
    PATH=$PWD/wrapper:${PATH#"$PWD/wrapper:"}
}

# kept_blocks TRACE: how many of the service's blocks it has.
kept_blocks() {
    grep -c '^a [0-9]* 4321$' "$1" || true
}
