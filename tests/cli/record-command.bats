#!/usr/bin/env bats
# allocrec as a command: its options, files, messages and exit statuses.
# shellcheck disable=SC2154 # `run --separate-stderr` sets stderr.

load common

PROGRAMS=$BUILD/tests/programs/record

count_ops() {
    allocreplay --strict --json "$1" | jq .ops.total
}

context_match() {
    "$BUILD/tests/tools/dump-context" --facts "$1" | jq -r .match
}

@test "--help has examples, and --version a number" {
    run -0 --separate-stderr allocrec --help
    contains "$output" "Usage: allocrec"
    contains "$output" "Examples:"
    run -0 --separate-stderr allocrec --version
    [[ $output =~ ^allocrec\ [0-9]+\.[0-9]+ ]]
}

@test "the summary goes to standard error and ends with the next command" {
    run -0 --separate-stderr allocrec "$PROGRAMS/six"
    equals "$output" ""
    contains "$stderr" "trace.rep: 4 allocations, 0 reallocs and 2 frees in 1 thread"
    contains "$stderr" "68 B asked for in all, 2 blocks never freed"
    equals "${stderr_lines[-1]}" "allocrec: next, try: allocstat trace.rep"
}

@test "the next command names the child that did the work, and not one that only helped" {
    # shellcheck disable=SC2016 # perl and sh expand these
    local work='my @kept = map { "x" x 200 . $_ } 1 .. 50000'
    # shellcheck disable=SC2016
    run -0 allocrec sh -c 'perl -e "$0"; true' "$work"
    contains "$(sh -c "${lines[-1]#*try: }" 2>/dev/null | head -n 1)" "perl "
    run -0 allocrec perl -e "$work; system 'ls', '.'"
    equals "${lines[-1]}" "allocrec: next, try: allocstat trace.rep"
}

@test "the next command works as printed, whatever the file's name" {
    run -0 allocrec -o "-it's \$a; trace" "$PROGRAMS/six"
    equals "$(sh -c "${lines[-1]#*try: } --json" | jq .ops.total)" 6
}

@test "-q prints nothing, and the program keeps its streams and its options" {
    run -0 --separate-stderr allocrec -q sh -c 'cat; echo "$*" >&2' sh -o --help <<<in
    equals "$output" in
    equals "$stderr" "-o --help"
}

@test "-o names the trace and its context file" {
    mkdir out
    allocrec -q -o "out/a b.rep" -- "$PROGRAMS/six"
    equals "$(echo * out/*)" "out out/a b.rep out/a b.rep.ctx"
    equals "$(count_ops "out/a b.rep")" 6
}

@test "an earlier trace is kept as .old, with its context" {
    allocrec -q "$PROGRAMS/six"
    allocrec -q "$PROGRAMS/churn" 5
    equals "$(count_ops trace.rep.old) $(context_match trace.rep.old)" "6 whole"
    equals "$(count_ops trace.rep) $(context_match trace.rep)" "10 whole"
}

@test "a name that ends in .zst gets the same trace, compressed" {
    allocrec -q "$PROGRAMS/churn" 50000
    allocrec -q -o trace.rep.zst "$PROGRAMS/churn" 50000
    zstd -qt trace.rep.zst
    cmp <(zstd -dc trace.rep.zst | sed 's/ *$//') <(sed 's/ *$//' trace.rep)
    equals "$(context_match trace.rep.zst)" whole
}

@test "a pipe gets a whole trace" {
    equals "$(allocrec -q -o /dev/stdout "$PROGRAMS/six" | count_ops -)" 6
}

@test "it exits as the program did" {
    run -42 allocrec sh -c 'exit 42'
    run -143 allocrec sh -c 'kill -TERM $$'
    contains "$output" "ended by signal 15"
}

@test "a signal sent to allocrec goes to the program" {
    local pid ended=0
    mkfifo started
    allocrec -q sh -c 'echo >started; exec sleep 60' 3>&- &
    pid=$!
    read -r <started
    kill -TERM "$pid"
    wait "$pid" || ended=$?
    equals "$ended" 143
}

@test "bad usage is 125, and names the mistake" {
    run -125 allocrec
    contains "$output" "no program to record"
    run -125 allocrec --frob true
    contains "$output" "no option --frob"
    run -125 allocrec -o
    contains "$output" "-o needs a value"
    run -125 allocrec -o - true
    contains "$output" "-o needs the name of a file"
    for depth in 0 1025 -1 x; do
        run -125 allocrec --depth "$depth" true
        contains "$output" "from 1 to 1024, not '$depth'"
    done
}

@test "a program that cannot run is 126, a missing one 127, and the earlier trace stays" {
    echo earlier >trace.rep
    touch data
    run -126 allocrec ./data
    contains "$output" "cannot run ./data: Permission denied"
    run -127 allocrec ./missing
    contains "$output" "cannot run ./missing: No such file"
    equals "$(echo trace*) $(<trace.rep)" "trace.rep earlier"
}

@test "a program in this folder, named without ./, gets a hint" {
    cp "$PROGRAMS/six" six-calls
    run -127 allocrec six-calls
    contains "$output" "write ./six-calls"
}

@test "a static program is refused, directly and behind a wrapper" {
    cc -static -o static "$ROOT/tests/programs/record/six.c"
    run -125 allocrec ./static
    contains "$output" "./static is statically linked"
    run -125 allocrec sh -c 'exec ./static'
    contains "$output" "./static is statically linked"
}

@test "an output that cannot be made is 125, before the program runs" {
    mkdir folder
    for name in missing/trace.rep folder; do
        run -125 allocrec -o "$name" touch ran
        contains "$output" "cannot write $name"
    done
    [[ ! -e ran ]]
}

@test "a write that fails is 125, and the program runs to its end" {
    run -125 allocrec -o /dev/full sh -c 'echo finished'
    contains "$output" "No space left on device"
    contains "$output" finished
}

@test "a write that fails in mid-run leaves the earlier trace whole" {
    allocrec -q "$PROGRAMS/six"
    run -125 bash -c 'ulimit -f 64; exec "$@"' bash allocrec "$PROGRAMS/churn" 200000
    contains "$output" "File too large"
    equals "$(count_ops trace.rep.old)" 6
}

@test "the program runs on when the collector is killed" {
    # shellcheck disable=SC2016 # The recorded shell expands them.
    run -137 allocrec sh -c 'kill -KILL $PPID; "$0" 200000; echo finished' "$PROGRAMS/churn"
    contains "$output" "the collector was killed"
    contains "$output" finished
}
