#!/usr/bin/env bats
# shellcheck disable=SC2154 # bats sets $stderr
load common

@test "the table has a row for each allocator, with validity, utilization, peaks and speed" {
    run -0 allocreplay -a seglist -a system "$ROOT/traces/six-calls.rep"
    [[ ${lines[0]} =~ valid\ .*peak\ heap\ .*util\ .*ns/op ]]
    [[ ${lines[1]} =~ seglist\ +yes\ +6\ +44\ B\ +64\.0\ KiB\ +0\.1% ]]
    [[ ${lines[2]} =~ system\ +yes ]]
}

@test "one report is indented, and several take a line each" {
    run -0 allocreplay --json "$ROOT/traces/six-calls.rep"
    equals "${lines[1]}" '  "schema": 1,'
    run -0 allocreplay --json -a seglist:fit=best -a system "$ROOT"/traces/{splinter,realloc}.rep
    equals "${#lines[@]}" 4
    equals "$(jq -r .allocator <<<"$output" | xargs)" "seglist:fit=best system seglist:fit=best system"
}

@test "recorded traces are valid under both kinds of allocator, and have every figure" {
    allocreplay --strict --json -a seglist -a system "$ROOT/traces/sqlite.rep.zst" >out
    jq -es 'length == 2 and all(.valid and .error == null and .ns_per_op > 0
        and .utilization == .peak.live_bytes / .peak.heap_bytes and .utilization < 1
        and .peak.rss_bytes > 0.9 * .peak.live_bytes)' out
}

@test "the system's heap counts a block that is mapped alone" {
    printf 'a 0 10000000\nf 0\n' | allocreplay --json -a system - >out
    jq -e '.peak.heap_bytes | . >= 10000000 and . < 10300000' out
}

@test "a size that cannot be served is a result that names the op, its line and the block" {
    printf '# huge\na 0 8\na 7 80000000000000000\nf 7\n' >huge.rep
    for allocator in seglist system; do
        run -1 --separate-stderr allocreplay --json -a "$allocator" huge.rep
        equals "$(jq -c '[.valid, .error.op, .error.line, .utilization]' <<<"$output")" '[false,2,3,null]'
        contains "$stderr" "huge.rep:3: $allocator failed at op 2: out of memory"
        contains "$stderr" "block 7"
    done
}

@test "sizes of 0 and frees of nothing are valid" {
    printf 'a 0 0\nr 0 8\nr 0 0\nr 0 9\nf 0\nf -1\nr 5 3\n' >zero.rep
    allocreplay --strict --json -a all zero.rep | jq -es 'all(.valid and .peak.live_bytes == 9)'
}

@test "with no trace named it reads trace.rep, or else standard input" {
    equals "$(echo 'a 0 5' | allocreplay --json | jq -r .trace.path)" -
    cp "$ROOT/traces/splinter.rep" trace.rep
    equals "$(echo 'a 0 5' | allocreplay --json | jq -r .trace.path)" trace.rep
}

@test "with no trace at all it says how to record one" {
    run -2 allocreplay </dev/null
    contains "$output" "allocrec PROGRAM"
}

@test "a folder stands for the traces in it" {
    mkdir folder
    echo 'a 0 1' | tee folder/{b.rep,a,b.rep.old} >/dev/null
    echo 'some notes' >folder/README
    equals "$(allocreplay --json folder | jq -r .trace.path | xargs)" "folder/a folder/b.rep"
}

@test "a bad trace does not keep the others from running" {
    run -2 --separate-stderr allocreplay --json missing.rep "$ROOT/traces/splinter.rep"
    contains "$stderr" "missing.rep: cannot open it"
    jq -e .valid <<<"$output"
}

@test "a wrong allocator, option or value gets the right ones" {
    run -2 allocreplay -a seglst
    [[ $output =~ \"seglst\"\;\ choose\ from.*\ seglist ]]
    run -2 allocreplay -a seglist:fat=best
    contains "$output" "it has fit, search, chunk, align"
    run -2 allocreplay -a seglist:fit=worst
    contains "$output" "first|next|best"
    run -2 allocreplay -a seglist:chunk=100
    contains "$output" "a multiple of 16"
}

@test "a failed write is an error" {
    run -2 bash -c 'allocreplay - >/dev/full' <<<'a 0 1'
    contains "$output" "cannot write to standard output"
}

@test "each command has --help with examples, and --version" {
    for command in allocrec allocreplay allocstat; do
        run -0 "$command" --help
        contains "$output" "Examples:"
        run -0 "$command" --version
        [[ $output =~ ^$command\ [0-9]+\.[0-9]+\.[0-9]+$ ]]
    done
}
