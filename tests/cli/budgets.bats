#!/usr/bin/env bats
# shellcheck disable=SC2154 # run sets stderr
load common
load ../programs/workflow/shop

# exceeded 'ARGUMENTS' EXPR...: the expressions that allocstat says are exceeded, joined by commas.
exceeded() {
    local arguments expression
    read -ra arguments <<<"$1"
    shift
    for expression; do
        arguments+=(--fail-if "$expression")
    done
    allocstat "${arguments[@]}" 2>&1 >/dev/null | sed "s/.*budget exceeded: '\(.*\)'.*/\1/" | paste -sd,
}

@test "an exceeded budget gives status 1 and its value, after the whole report" {
    run -1 --separate-stderr allocstat --json old.rep --fail-if 'peak.live_bytes>10K'
    contains "$stderr" "old.rep: seglist: budget exceeded: 'peak.live_bytes>10K': peak.live_bytes is 10350"
    jq -e .valid <<<"$output"
    run -0 --separate-stderr allocstat old.rep --fail-if 'peak.live_bytes>11K'
    equals "$stderr" ""
}

@test "each comparison is right below, at and above its bound" {
    local k=ops.alloc
    equals "$(exceeded old.rep $k{'>','>=','<','<=',==,!=}{11,12,13} | sed "s/$k//g")" \
        '>11,>=11,>=12,<13,<=12,<=13,==12,!=11,!=13'
}

@test "units, decimals, percentages, spaces and indexes are understood" {
    echo 'a 0 1572864' >big.rep
    local all=('peak.live_bytes==1.5M' ' peak.live_bytes == 1536 k ' 'peak.live_bytes<.002G'
        'sites[0].peak_bytes==1572864' 'utilization>90%' 'utilization<=1.0')
    equals "$(exceeded big.rep "${all[@]}" 'utilization>100%')" "$(IFS=, && echo "${all[*]}")"
}

@test "every trace and allocator is judged" {
    run -1 --separate-stderr allocstat -a seglist -a system new.rep old.rep --fail-if 'end.live_bytes>350'
    equals "$(cut -d: -f2,3 <<<"$stderr")" $' new.rep: seglist\n new.rep: system'
}

@test "with --diff a signed bound limits the change, and a plain one the new trace" {
    equals "$(exceeded '--diff old.rep new.rep' 'peak.live_bytes>+'{197%,198%,19K,20K} \
        'ops.free'{'==+200%','<-5%',==30,==10})" \
        'peak.live_bytes>+197%,peak.live_bytes>+19K,ops.free==+200%,ops.free==30'
    run -1 allocstat --diff new.rep old.rep --fail-if 'end.live_bytes<-5%'
    contains "$output" "is 350, and was 750 (-53.33%)"
}

@test "growth from 0 is above every percentage, and staying at 0 is 0%" {
    printf 'a 0 8\nf 0\n' >clean.rep
    equals "$(exceeded '--diff clean.rep bare.rep' 'end.live_bytes>+999999%' \
        'ops.realloc'{'>+5%','>=+5%','<-5%',==+0%})" 'end.live_bytes>+999999%,ops.realloc==+0%'
}

@test "a key that has no number gives status 2, even beside an exceeded budget" {
    run -2 --separate-stderr allocstat -a system old.rep --fail-if={peak.heap_byte,splits,allocator}'>1' \
        --fail-if={'sites[99].bytes>1','ops.alloc>5%','ops.alloc>1'}
    contains "$stderr" "peak.heap_byte is not a key of the report; did you mean peak.heap_bytes?"
    contains "$stderr" "splits is null"
    contains "$stderr" "allocator is not a number"
    contains "$stderr" "the length of sites is only 3"
    contains "$stderr" "ops.alloc is no ratio"
    contains "$stderr" "budget exceeded"
}

@test "mistakes of syntax are found before any trace is read" {
    echo nonsense >bad.rep
    for expression in '' a 'a=1' 'a>' 'a>1X' 'a>1.2.3' 'a>1M%' 'a.>1' 'a[>1' 'a[-1]>1' 'a>nan' \
        "a>$(printf %030d 1)" "$(printf a%0200d 1)>1"; do
        run -2 allocstat bad.rep --fail-if "$expression"
        contains "$output" "at column"
        [[ $output != *bad.rep* ]]
    done
    run -2 allocstat bad.rep --fail-if 'ops.alloc>+5%'
    contains "$output" "needs --diff"
}

@test "a budget is judged beside an export" {
    run -1 allocstat --export csv -o sites.csv --fail-if 'peak.live_bytes>43' "$ROOT/traces/six-calls.rep"
    contains "$output" "peak.live_bytes"
    [[ -s sites.csv ]]
    allocstat --export csv --fail-if 'peak.live_bytes>44' "$ROOT/traces/six-calls.rep"
    run -2 allocstat --export mdriver --fail-if 'peak.live_bytes>44' "$ROOT/traces/six-calls.rep"
}
