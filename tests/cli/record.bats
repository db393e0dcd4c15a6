#!/usr/bin/env bats
# What allocrec puts in a trace and its context file.

load common

PROGRAMS=$BUILD/tests/programs/record

# record PROGRAM [ARG...]: records one of tests/programs/record.
record() {
    allocrec -q "$PROGRAMS/$1" "${@:2}"
}

# Prints the lines of a trace, joined by commas, without the header's padding.
lines_of() {
    sed 's/ *$//' "$1" | paste -sd,
}

# facts FILTER and ops FILTER query trace.rep's context. The ops come as one array.
facts() {
    "$BUILD/tests/tools/dump-context" --facts trace.rep | jq -cr "$1"
}

ops() {
    "$BUILD/tests/tools/dump-context" trace.rep | jq -crs ".[1:] | $1"
}

# The trace of `churn COUNT`.
churn_trace() {
    awk -v n="$1" 'BEGIN {
        print 1; print n; print 2 * n; print 1
        for (i = 0; i < n; i++) { print "a", i, i + 1; print "f", i }
    }'
}

@test "six calls give exactly six ops, and none of the recorder's own" {
    record six
    equals "$(lines_of trace.rep)" "1,4,6,1,a 0 12,a 1 16,a 2 16,f 0,f 1,a 3 24"
}

@test "each of the ten calls gives its op" {
    record calls
    equals "$(lines_of trace.rep)" \
        "1,7,10,1,a 0 10,a 1 21,r 0 300,r 1 400,a 2 50,a 3 256,a 4 70,a 5 80,a 6 $(getconf PAGESIZE),f 3"
}

@test "the context has each call's kind and alignment" {
    local page
    page=$(getconf PAGESIZE)
    record calls
    equals "$(ops 'map(.call) | join(" ")')" \
        "malloc calloc realloc reallocarray posix_memalign aligned_alloc memalign valloc pvalloc free"
    equals "$(ops 'map(.alignment)')" "[0,0,0,0,64,128,32,$page,$page,0]"
}

@test "the context has the addresses that the program got, aligned as it asked" {
    record calls >addresses
    equals "$(ops '.[:9][].address')" "$(<addresses)"
    equals "$(ops 'map(select(.alignment > 0) | .address % .alignment)')" "[0,0,0,0,0]"
}

@test "the context has the command line and how the program ended" {
    run -2 record edges 'two words' ''
    equals "$(facts '.start.command[1:]')" '["two words",""]'
    equals "$(facts '[.match, .end.ending, .end.status, .end.peak_rss_bytes > 0]')" \
        '["whole","exit",2,true]'
}

@test "failed calls leave no line, and a failed realloc leaves its block live" {
    record edges failures
    equals "$(lines_of trace.rep)" "1,1,2,1,a 0 8,f 0"
    equals "$(facts .end.failed_calls)" 7
}

@test "free(NULL) leaves no line, and realloc(NULL) allocates" {
    record edges null
    equals "$(lines_of trace.rep)" "1,2,2,1,a 0 5,a 1 6"
}

@test "realloc to 0 frees, and malloc(0) allocates" {
    record edges zero
    equals "$(lines_of trace.rep)" "1,2,3,1,a 0 9,f 0,a 1 0"
}

@test "recording leaves errno alone" {
    record edges errno
}

@test "threads that resize and free each other's blocks give a valid trace" {
    record handoff
    equals "$(allocreplay --strict --json | jq -c '[.valid, .warnings]')" "[true,[]]"
    equals "$(facts '[.threads, .end.unknown_frees, .end.missed_frees, .end.lost_events]')" \
        "[5,0,0,0]"
    # 4 threads make 25,000 blocks each. All are freed, and all but the 16 on the shelves resized.
    awk '$1 == "a" && $3 >= 40 * 61 { tag[$2] = $3 % 61; made++ }
        $1 == "r" { resized++; strays += !($2 in tag) || tag[$2] != $3 % 61 }
        $1 == "f" && $2 in tag { freed++; delete tag[$2] }
        END { print made, resized, freed, strays }' trace.rep >counts
    equals "$(<counts)" "100000 99984 100000 0"
}

@test "a crash, an abort or SIGKILL loses no op" {
    local name number
    churn_trace 100000 >expected
    for name in SEGV ABRT KILL; do
        number=$(kill -l "$name")
        run "-$((128 + number))" record churn 100000 "$number"
        sed 's/ *$//' trace.rep | cmp - expected
        equals "$(facts '[.match, .end.ending, .end.status]')" "[\"whole\",\"signal\",$number]"
    done
}

@test "the program has no extra thread or descriptor" {
    "$PROGRAMS/census" >plain
    record census >recorded
    equals "$(grep -c /task/ recorded)" 1
    equals "$(grep /fd/ recorded)" "$(grep /fd/ plain)"
}

@test "a stack names its callers, innermost first" {
    record stacks 2
    equals "$(ops 'map(select(.size == 1 or .size == 2) | [.stack[:3][].function] | join("<"))[]')" \
        "$(printf '%s\n' 'leaf<left<main' 'leaf<right<main' 'leaf<left<main' 'leaf<right<main')"
}

@test "a stack has the file and line of the call, and outlives the program's file" {
    local line
    line=$(grep -n 'malloc(24)' "$ROOT/tests/programs/record/six.c" | cut -d: -f1)
    cp "$PROGRAMS/six" .
    allocrec -q ./six
    rm six
    equals "$(ops '.[5].stack[0] | "\(.file | split("/")[-1]):\(.line)"')" "six.c:$line"
}

@test "a stack is stored once, however often it is used" {
    allocrec -q -o once.rep "$PROGRAMS/stacks" 1
    record stacks 5000
    # 15,000 more stacks, a third of them 256 frames deep, take less than a byte each.
    (($(wc -c <trace.rep.ctx) - $(wc -c <once.rep.ctx) < 15000))
}

@test "a stack keeps its 256 innermost frames, or as many as --depth says" {
    record stacks 1
    equals "$(ops '.[4].stack | length')" 256
    allocrec -q --depth 2 "$PROGRAMS/stacks" 1
    equals "$(ops 'map([.stack[].function] | join("<"))')" \
        '["leaf<left","","leaf<right","","leaf<descend",""]'
    allocrec -q --depth 1024 "$PROGRAMS/stacks" 1
    equals "$(ops '.[4].stack | map(select(.function == "descend")) | length')" 300
}

@test "a stack that was cut says so in each output, and one that just fits does not" {
    local depth format
    record stacks 1
    depth=$(ops '.[0].stack | map(.offset) | unique | length')
    allocrec -q --depth "$depth" "$PROGRAMS/stacks" 200
    equals "$(allocstat --json | jq -c '[.sites[] | [.stack[1].function, .stack_truncated]] | unique')" \
        '[["descend",true],["left",false],["right",false]]'
    contains "$(allocstat)" "Stacks: 1 of 3 cut at a depth of $depth;"
    for format in folded csv; do
        equals "$(allocstat --export $format | grep -F '[cut at --depth]' | grep -c descend)" 1
    done
    equals "$(allocstat --export pprof | gunzip | grep -caF '[cut at --depth]')" 1
    allocrec -q --depth $((depth - 1)) "$PROGRAMS/stacks" 200
    equals "$(allocstat --json | jq -c '[.sites[].stack_truncated] | unique')" '[true]'
    allocrec -q --depth 1024 "$PROGRAMS/stacks" 1
    [[ $(allocstat) != *Stacks:* ]]
}

@test "--no-stacks leaves out the stacks and nothing else" {
    allocrec -q -o stacks.rep "$PROGRAMS/six"
    allocrec -q --no-stacks "$PROGRAMS/six"
    cmp stacks.rep trace.rep
    equals "$(ops 'map([.call, .stack]) | unique')" '[["free",[]],["malloc",[]]]'
}

@test "the named trace is that of the program which a wrapper script becomes" {
    printf '#!/bin/sh\nexec env -i "$@"\n' >wrapper
    chmod +x wrapper
    allocrec -q ./wrapper "$PROGRAMS/churn" 3
    equals "$(lines_of trace.rep)" "1,3,6,1,a 0 1,f 0,a 1 2,f 1,a 2 3,f 2"
}

@test "a child and an earlier image each get a trace named by process id" {
    local first child
    record family "$PROGRAMS/churn" 1
    equals "$(lines_of trace.rep)" "1,1,2,1,a 0 1,f 0"
    first=trace.$(facts .start.pid).rep
    equals "$(lines_of "$first")" "1,1,2,1,a 0 100,f 0"
    child=$(find . -name 'trace.*.rep' ! -name "$first")
    equals "$(lines_of "$child")" "1,1,2,1,a 0 200,f 0"
}

@test "--no-follow records no child" {
    allocrec -q --no-follow "$PROGRAMS/family"
    equals "$(echo *)" "trace.rep trace.rep.ctx"
    equals "$(lines_of trace.rep)" "1,1,2,1,a 0 100,f 0"
}

@test "a real program's counts agree with those of glibc's memusage" {
    local call counted
    local program=(jq -n '[range(300) | {id: ., tag: "t\(. % 7)"}] | group_by(.tag) | tojson')
    memusage "${program[@]}" 2>table >/dev/null
    allocrec -q "${program[@]}" >/dev/null
    ops '.[].call' >calls
    for call in malloc calloc realloc; do
        counted=$(sed -n "s/.*$call|[^ ]* *\([0-9]*\).*/\1/p" table)
        ((counted > 0))
        equals "$call $(grep -cx "$call" calls)" "$call $counted"
    done
}
