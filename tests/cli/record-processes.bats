#!/usr/bin/env bats
# allocrec follows a program into each process that it makes and each program that it starts.

load common

PROGRAMS=$BUILD/tests/programs/processes
DUMP=$BUILD/tests/tools/dump-context
EXECS=(execve execv execvp execvpe execl execlp execle fexecve execveat)

body_of() {
    tail -n +5 "$1" | paste -sd,
}

# traces_with SIZE lists the traces of other processes whose first op allocates that size.
traces_with() {
    grep -lx "a 0 $1" trace.*.rep
}

# has_children COUNT: that many children of `forks` each have their own ops and nothing else.
has_children() {
    local trace traces=(trace.*.rep)
    equals "${#traces[@]}" "$1"
    for trace in "${traces[@]}"; do
        equals "$(body_of "$trace")" "a 0 200,f 0"
    done
    equals "$("$DUMP" --facts "$trace" |
        jq -r '"trace.\(.start.pid).rep \(.match) \(.end.inherited_frees) \(.end.status)"')" \
        "$trace whole 1 7"
}

@test "a child of fork, _Fork or clone has its own trace, and its inherited free is only counted" {
    for way in fork _Fork clone; do
        rm -f trace.*
        run -0 allocrec -q "$PROGRAMS/forks" "$way"
        equals "$output" ""
        equals "$(body_of trace.rep)" "a 0 100,f 0"
        has_children 1
    done
}

@test "a child is recorded though other threads were in malloc or the unwinder" {
    for way in fork _Fork clone; do
        rm -f trace.*
        allocrec -q "$PROGRAMS/forks" "$way" 15
        has_children 15
        allocreplay --strict trace.rep
    done
}

@test "a change of folder or user before a fork costs the child neither its trace nor its names" {
    for way in chdir drop; do
        rm -f trace.*
        run -0 allocrec -q "$PROGRAMS/forks" "$way"
        equals "$output" ""
        has_children 1
        equals "$("$DUMP" trace.*.rep | jq -r 'select(.op == 1).stack[0].function')" work_as_child
    done
}

@test "a program that is run as another user works, and is named as not recorded" {
    local stderr user=$((EUID ? EUID : 65534))
    run -0 --separate-stderr allocrec -q sh -c "setpriv --reuid $user id -u; true"
    equals "$output" "$user"
    if ((EUID)); then
        equals "$stderr" ""
    else
        [[ $stderr == "allocrec: not recorded: id ran as another user"* && $stderr != *$'\n'* ]]
    fi
}

@test "each exec function carries the recording, even with an empty environment" {
    for way in "${EXECS[@]}"; do
        run -7 allocrec -q --no-stacks "$PROGRAMS/starts" clear "$way" "$PROGRAMS/leaf"
        equals "$way $output$(body_of trace.rep)" "$way a 0 4242,f 0"
    done
}

@test "a failed exec or spawn gives its error, and the trace goes on" {
    echo text >plain
    for way in "${EXECS[@]}" posix_spawn posix_spawnp; do
        run -113 allocrec -q --no-stacks "$PROGRAMS/starts" keep "$way" ./plain # 100 + EACCES
        equals "$way $output$(body_of trace.rep)" "$way a 0 55,f 0"
    done
}

@test "vfork, posix_spawn, system and popen are followed, and environ is left alone" {
    for way in vfork posix_spawn posix_spawnp system popen; do
        for environment in keep clear; do
            rm -f trace.*
            run -7 allocrec -q --no-stacks "$PROGRAMS/starts" "$environment" "$way" "$PROGRAMS/leaf"
            [[ $output != *"not recorded"* ]]
            equals "$way $environment $(traces_with 4242 | wc -l)" "$way $environment 1"
        done
    done
}

@test "a command for system means the same with an empty environment" {
    local command=$'printf "%s|" "$0" $# \'a  b\' "it\'s" \\\\ $HOME\necho end # \''
    equals "$(allocrec -q "$PROGRAMS/starts" clear system "$command")" "sh|0|a  b|it's|\\|end"
}

@test "a command from popen is recorded though its parent leaves at once" {
    for environment in keep clear; do
        rm -f trace.*
        allocrec -q --no-stacks "$PROGRAMS/starts" "$environment" popen-and-leave "$PROGRAMS/leaf"
        traces_with 4242
    done
}

@test "--no-follow leaves the shell of system unrecorded" {
    run -7 allocrec -q --no-follow "$PROGRAMS/starts" keep system "$PROGRAMS/leaf"
    equals "$(echo *)" "trace.rep trace.rep.ctx"
}

@test "each program of a pipeline has a valid trace" {
    equals "$(allocrec -q sh -c 'seq 3 | sort -r | paste -s')" $'3\t2\t1'
    for trace in trace.*.rep; do
        allocreplay --strict "$trace" >/dev/null
        "$DUMP" --facts "$trace" | jq -r '.start.command[0]'
    done >programs
    equals "$(grep -vx sh programs | sort | paste -s)" $'paste\tseq\tsort'
}

@test "hundreds of short children each get a trace, in bounded memory and descriptors" {
    ulimit -n 256
    # shellcheck disable=SC2016 # for the inner shell
    command time -f %M -o peak allocrec -q \
        sh -c 'for i in $(seq 300); do "$0" & [ $((i % 20)) != 0 ] || wait; done' "$PROGRAMS/leaf"
    equals "$(traces_with 4242 | wc -l)" 300
    (($(<peak) < 150 * 1024))
}

@test "allocrec waits for a daemon, and says so" {
    local pid line
    mkfifo go messages
    allocrec -q "$PROGRAMS/forks" daemon 2>messages 3>&- &
    pid=$!
    {
        read -r line
        echo >go
        wait "$pid"
    } <messages
    contains "$line" "waiting for processes"
    equals "$(body_of trace.*.rep)" "a 0 200,f 0,a 1 300,f 1"
}

@test "allocrec inside allocrec records the program once, even from another installation" {
    mkdir -p other/bin other/lib/allockit
    cp "$BUILD/bin/allocrec" other/bin
    cp "$BUILD/lib/allockit/liballocrec.so" other/lib/allockit
    for inner in allocrec other/bin/allocrec; do
        run -7 allocrec -q "$inner" -q -o inner.rep "$PROGRAMS/leaf"
        equals "$output$(body_of inner.rep)" "a 0 4242,f 0"
        equals "$("$DUMP" --facts trace.rep | jq -r '.start.command[0]')" "$inner"
        allocreplay --strict trace.rep
    done
}

@test "traces of an earlier run's children are pointed out, and never overwritten" {
    touch trace.1.2.rep trace.x.rep trace.1.rep.ctx
    echo earlier >trace.1.rep
    # shellcheck disable=SC2016 # for the inner shell
    run -7 allocrec sh -c \
        'echo $$ >pid; echo taken >trace.$$.rep; exec "$0"' "$PROGRAMS/leaf"
    contains "$output" "leaving 2 earlier traces named trace.PID.rep in place"
    equals "$(cat trace.1.rep "trace.$(<pid).rep")" $'earlier\ntaken'
    allocreplay --strict "trace.$(<pid).2.rep"
}
