#!/usr/bin/env bats
# allocrec -p and --duration: what is recorded, when it ends, and what is refused.
# shellcheck disable=SC2016 # The inner shells expand their own variables.
# shellcheck disable=SC2030,SC2031 # Each test has its own PID.

load common
load ../programs/running/running

setup() {
    cd "$BATS_TEST_TMPDIR" || return
    needs_ptrace
}

# is_refused CAUSE [PREFIX...]: the process is left as it was, and so is an earlier trace.
is_refused() {
    echo earlier >trace.rep
    run -125 "${@:2}" allocrec -p "$PID"
    contains "$output" "$1"
    equals "$(<trace.rep)" earlier
    local refusal=$output
    run ! is_loaded
    output=$refusal
}

needs_root() {
    ((EUID == 0)) || skip "this needs root"
    unshare -m true || skip "this needs namespaces"
}

# Puts the commands and the service where any user can run them, and goes there.
share_with_all() {
    needs_root
    SHARED=$(mktemp -d /tmp/allockit-test.XXXXXX)
    mkdir -p "$SHARED/lib/allockit" "$SHARED/bin"
    cp "$BUILD/bin/allocrec" "$RUNNING/service" "$SHARED/bin"
    cp "$BUILD/lib/allockit/liballocrec.so" "$SHARED/lib/allockit"
    chmod -R a+rwX "$SHARED"
    PATH=$SHARED/bin:$PATH
    cd "$SHARED" || return
}

NOBODY=(setpriv --reuid 65534 --regid 65534 --clear-groups)

@test "the calls between attaching and letting go are recorded, with their stacks" {
    start "$RUNNING/service"
    request 3
    attach
    request 5
    let_go
    request 2
    finish 7
    equals "$(kept_blocks trace.rep)" 5
    contains "$(<said)" "let go of process $PID (service), which runs on"
    contains "$(allocstat trace.rep)" keep_block
    equals "$(tail -n 2 out)" $'10\ndone, 0 signals'
}

@test "each signal that ends the recording stays away from the process, which can be attached again" {
    start "$RUNNING/service"
    for signal in INT TERM HUP QUIT; do
        attach
        request 2
        let_go "$signal"
        equals "$(kept_blocks trace.rep) $(allocreplay -a seglist trace.rep >/dev/null; echo $?)" "2 0"
    done
    finish 7
}

@test "Ctrl-Z does not stop the collector" {
    start "$RUNNING/service"
    attach
    kill -TSTP "$RECORDER"
    eventually grep -q "not stopping" said
    let_go
}

@test "the recording ends with the process, and has its exit status" {
    start "$RUNNING/service"
    attach
    request 4
    finish 7
    wait "$RECORDER"
    contains "$(<said)" "(service) has ended"
    equals "$(kept_blocks trace.rep)" 4
    equals "$(allocstat --json trace.rep | jq -c '[.. | objects | select(has("status")) | .status]')" '[7]'
}

@test "a process that is killed leaves all its calls" {
    start "$RUNNING/service"
    attach
    request 4
    kill -KILL "$PID"
    wait "$RECORDER"
    equals "$(kept_blocks trace.rep)" 4
}

@test "an exec is followed, and the last program gets the trace's name" {
    start "$RUNNING/service"
    attach
    request 2
    echo exec >&"$INPUT"
    eventually has_lines 4
    request 3
    let_go
    finish 7
    equals "$(kept_blocks "trace.$PID.rep") $(kept_blocks trace.rep)" "2 3"
}

@test "children are followed, unless --no-follow says not to" {
    start bash -c 'echo ready; while read -r; do echo | "$0" | tail -n 1; done' "$RUNNING/service"
    attach --no-follow
    request
    let_go
    equals "$(echo trace.*.rep)" "trace.*.rep"
    attach
    request 2
    let_go
    finish 0
    equals "$(kept_blocks <(cat trace.*.rep))" 2
}

@test "-p goes with --keep" {
    start "$RUNNING/service"
    attach --keep 1M
    request 3
    let_go
    equals "$(kept_blocks trace.rep)" 3
}

@test "a process that never allocates gets an empty trace, and no warning" {
    start "$RUNNING/blocked" read
    run -0 allocrec -q -p "$PID" --duration 50ms
    equals "$output" ""
    equals "$(sed -n 3p trace.rep | tr -d ' ')" 0
    allocstat trace.rep
}

@test "letting go of busy threads loses no call" {
    start "$RUNNING/busy" 3
    for _ in 1 2 3; do
        run -0 allocrec -p "$PID" --duration 0.05
        [[ $output != *"left out"* && $output != *"not "* ]] || equals "$output" "no warning"
        allocreplay -a seglist trace.rep
    done
    finish 0
}

@test "a process whose first thread has ended" {
    start "$RUNNING/service" orphan
    eventually grep -q zombie "/proc/$PID/status"
    attach
    request 2
    let_go
    finish 7
    equals "$(kept_blocks trace.rep)" 2
}

@test "a process whose program and C library have been replaced on disk" {
    cp "$RUNNING/service" "$(cc -print-file-name=libc.so.6)" .
    start env LD_LIBRARY_PATH=. ./service
    rm service libc.so.6
    # Without its capabilities, root cannot open a removed file either.
    drop=()
    ((EUID)) || drop=(setpriv --bounding-set '-sys_admin,-checkpoint_restore')
    "${drop[@]}" allocrec -p "$PID" --duration 10ms
    finish 7
}

@test "--duration completes the files of a started program, and waits for it" {
    start sh -c 'exec allocrec --duration 1s "$0" 2>said' "$RUNNING/service"
    eventually grep -q "next, try" said
    cp trace.rep complete.rep
    request 3
    finish 7
    cmp trace.rep complete.rep
    contains "$(<said)" "which runs on"
    allocstat trace.rep
}

@test "after --duration, signals are still passed on" {
    start sh -c 'exec allocrec --duration 1s "$0" 2>said' "$RUNNING/service"
    eventually grep -q "runs on" said
    kill -TERM "$PID"
    run -0 timeout 30 tail --pid "$PID" -s 0.01 -f /dev/null
    finish 143
}

@test "bad values and combinations" {
    for pid in 0 -1 12x '' 99999999999 '1 2'; do
        run -125 allocrec -p "$pid"
        contains "$output" "-p takes the number of one process, not '$pid'"
    done
    for time in 0 0s -1s 1x '' s 1e9s 1.2.3; do
        run -125 allocrec --duration "$time" true
        contains "$output" "--duration takes a time"
    done
    run -125 allocrec -p $$ true
    contains "$output" "either -p or a program"
    run -125 allocrec --ignore-seccomp true
    contains "$output" "is for -p"
}

@test "refused: no such process, a thread, and allocrec itself" {
    run -125 allocrec -p 2147483647
    contains "$output" "there is no process 2147483647"
    run -125 sh -c 'exec allocrec -p $$'
    contains "$output" "is allocrec itself"
    start "$RUNNING/busy" 1
    threads=("/proc/$PID/task/"*)
    threads=("${threads[@]##*/}")
    [[ ${threads[0]} != "$PID" ]] || threads=("${threads[1]}")
    run -125 allocrec -p "${threads[0]}"
    contains "$output" "use -p $PID"
}

@test "refused: no gdb, or one that does not work" {
    start "$RUNNING/service"
    is_refused "needs gdb, which is not in PATH" env PATH="$BUILD/bin"
    ln -s /bin/false gdb
    is_refused "cannot run gdb: it ended early" env PATH="$PWD:$PATH"
}

@test "gdb reads no init file" {
    echo "shell touch $PWD/was-read" | tee .gdbinit >.gdbearlyinit
    start "$RUNNING/service"
    HOME=$PWD allocrec -p "$PID" --duration 10ms
    [[ ! -e was-read ]]
}

@test "refused: a static program, and one with its own malloc" {
    cc -D_GNU_SOURCE -static -o static "$ROOT/tests/programs/running/service.c"
    start ./static
    is_refused "is statically linked"
    echo 'void *__libc_malloc(unsigned long); void *malloc(unsigned long n) { return __libc_malloc(n); }' >own.c
    cc -D_GNU_SOURCE -o own own.c "$ROOT/tests/programs/running/service.c"
    start ./own
    is_refused "defines its own malloc"
}

@test "refused: a 32-bit program" {
    # write(1, "ready\n", 6), then pause for ever
    printf '%s\n' '.globl _start' '_start: mov $4, %eax; mov $1, %ebx; mov $text, %ecx; mov $6, %edx' \
        'int $0x80' '1: mov $29, %eax; int $0x80; jmp 1b' 'text: .ascii "ready\n"' >small.s
    cc -m32 -nostdlib -static -o small small.s
    run timeout 0.1 ./small
    ((status == 124)) || skip "this kernel runs no 32-bit programs"
    start ./small
    is_refused "is a 32-bit program"
}

@test "refused: traced, stopped, or recorded already" {
    start gdb -nx -q -batch -ex run "$RUNNING/service"
    debugger=$PID
    PID=$(pgrep -P "$debugger" -x service)
    is_refused "is already being traced by process $debugger (gdb)"
    kill -KILL "$PID"

    start "$RUNNING/service"
    kill -STOP "$PID"
    eventually grep -q stopped "/proc/$PID/status"
    is_refused "kill -CONT $PID"
    equals "$(field "$PID" State)" T
    kill -CONT "$PID"

    attach
    run -125 allocrec -p "$PID" -o second.rep
    contains "$output" "is already being recorded"
    request 2
    let_go
    equals "$(kept_blocks trace.rep)" 2
    [[ ! -e second.rep ]]
}

@test "refused: a seccomp filter, unless it is ignored" {
    start "$RUNNING/service" filtered
    is_refused "--ignore-seccomp"
    allocrec -p "$PID" --ignore-seccomp --duration 10ms
    finish 7
}

@test "refused: another IPC namespace, whose cure works" {
    needs_root
    start unshare --ipc "$RUNNING/service"
    is_refused "nsenter --ipc --target $PID"
    nsenter --ipc --target "$PID" allocrec -p "$PID" --duration 10ms
}

@test "refused: a mount namespace without the library" {
    needs_root
    start unshare -m sh -c 'mount -t tmpfs none "$1" && exec "$0"' "$RUNNING/service" "$BUILD/lib"
    is_refused "has another root or mount namespace, which lacks $BUILD/lib/allockit/liballocrec.so"
}

@test "a library that cannot be loaded is reported in the loader's words" {
    needs_root
    echo "this is no library, though it is long enough to have the header of one, as is seen" >text
    start unshare -m sh -c 'mount --bind text "$1" && exec "$0"' "$RUNNING/service" \
        "$BUILD/lib/allockit/liballocrec.so"
    is_refused "invalid ELF header"
    request
    finish 7
}

@test "a process in another pid namespace" {
    needs_root
    start unshare --pid --kill-child "$RUNNING/service"
    PID=$(pgrep -P "$PID")
    attach --no-follow
    request 2
    let_go
    equals "$(kept_blocks trace.rep)" 2
}

@test "a user records a process of their own, also in a user namespace" {
    share_with_all
    for wrapper in env "unshare --user --map-root-user"; do
        # shellcheck disable=SC2086 # several words
        "${NOBODY[@]}" $wrapper true || skip "users may not make namespaces"
        # shellcheck disable=SC2086 # likewise
        start "${NOBODY[@]}" $wrapper service
        "${NOBODY[@]}" allocrec -p "$PID" --duration 10ms
        finish 7
    done
}

@test "root records another user's process, if that can read the library" {
    share_with_all
    start "${NOBODY[@]}" service
    chmod 700 lib
    is_refused "runs as user 65534, who cannot read"
    chmod 755 lib
    attach
    request 2
    let_go
    equals "$(kept_blocks trace.rep)" 2
}

@test "refused: another user's process, a hidden one, and Yama" {
    share_with_all
    start service
    is_refused "belongs to another user" "${NOBODY[@]}"
    # The kernel denies access to this one, and a file stands in for Yama's setting.
    start "${NOBODY[@]}" service hidden
    with_scope=(unshare -m sh -c 'mount -t tmpfs none /proc/sys/kernel && mkdir /proc/sys/kernel/yama &&
        echo "$0" >/proc/sys/kernel/yama/ptrace_scope && exec "$@"')
    is_refused "not dumpable" "${with_scope[@]}" 0 "${NOBODY[@]}"
    is_refused "sysctl kernel.yama.ptrace_scope=0" "${with_scope[@]}" 1 "${NOBODY[@]}"
    is_refused "ptrace_scope is 3" "${with_scope[@]}" 3 "${NOBODY[@]}"
}
