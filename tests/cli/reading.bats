#!/usr/bin/env bats
# How the commands read traces: the reading table of rep(5), from the user's side.
# shellcheck disable=SC2154 # bats sets $stderr
load common

# Live bytes after each op: 12, 28, 316, 300.
body() {
    printf 'a 0 12\na 1 16\nr 0 300\nf 1\n'
}

reads_as_body() {
    equals "$(figures '[.valid, .ops.total, .peak.live_bytes, .end.live_bytes]' --strict "$@")" \
        '[true,4,316,300]'
}

# refused TEXT ARGUMENT...: both commands exit with 2, print no result, and say TEXT.
refused() {
    for command in allocstat allocreplay; do
        run -2 --separate-stderr "$command" "${@:2}"
        equals "$output" ''
        contains "$stderr" "$command: $1"
    done
}

@test "headers of four, two and no numbers give the same report" {
    for header in '1\n2\n4\n1\n' '20000 2 4 1\n' '2\n4\n' ''; do
        { printf '%b' "$header" && body; } >t.rep
        reads_as_body t.rep
    done
}

@test "a file saved on Windows or typed by hand reads as a clean one" {
    body | sed 's/$/\r/' | iconv -t UTF-16 >utf16.rep
    printf '\xef\xbb\xbf# notes\n\nA\t0\t12\n a 1 16 # x\nw 1 4\nR 0 300 more\nF 1' >typed.rep
    reads_as_body utf16.rep
    reads_as_body typed.rep
}

@test "compression is told by content, not by name" {
    body | gzip >gzipped.zst
    body | zstd >zstd.rep
    body >plain.gz
    reads_as_body gzipped.zst
    reads_as_body zstd.rep
    reads_as_body plain.gz
}

@test "standard input is read when it is named, or when there is no trace.rep" {
    body >t.rep
    reads_as_body - <t.rep
    body | reads_as_body -
    body | zstd | reads_as_body
    body >trace.rep
    echo 'a 0 1' | reads_as_body
}

@test "a pipe that delivers a byte at a time is read whole" {
    body | gzip | dd bs=1 status=none | reads_as_body -
}

@test "one long pipe serves several allocators" {
    run -0 --separate-stderr allocreplay --json -a seglist -a system \
        <(seq 0 29999 | sed 's/.*/a & 10/' | gzip)
    equals "$(jq -sc 'map([.valid, .peak.live_bytes])' <<<"$output")" \
        '[[true,300000],[true,300000]]'
}

@test "null frees, zero sizes, reallocs of new ids and 64-bit ids replay without a warning" {
    printf '%s\n' 'f -1' 'r 18446744073709551615 40' 'a 5 0' 'a 6 9' 'r 6 0' 'f 5' 'f 6' >t.rep
    run -0 --separate-stderr allocreplay --json --strict -a seglist -a system t.rep
    equals "$(jq -sc 'map([.valid, .ops.realloc, .ops.free, .peak.live_bytes])' <<<"$output")" \
        '[[true,2,3,49],[true,2,3,49]]'
}

@test "warnings are grouped by kind, with a count and the first line" {
    printf '%s\n' 2 99 'a 0 10' 'f 7' 'a 1' 'f 8' 'a 0 5' >t.rep
    for command in allocstat allocreplay; do
        run -0 --separate-stderr "$command" --json t.rep
        equals "$(jq -c '[.warnings[] | [.kind, .count, .line]]' <<<"$output")" \
            '[["dead-free",2,4],["missing-size",1,5],["live-alloc",1,7],["header-ops",1,2]]'
        equals "$(jq .peak.live_bytes <<<"$output")" 25
        contains "$stderr" 't.rep:4: warning: free of id 7'
    done
}

@test "--strict makes a warning an error" {
    { body && echo 'f 1'; } >t.rep
    refused 't.rep:5: free of id 1, which is not live' --strict t.rep
}

@test "an empty file is not passed in silence" {
    : >t.rep
    equals "$(figures '[.ops.total, .warnings[].kind]' t.rep)" '[0,"empty"]'
}

@test "a file that is cut off gives every whole op and a warning" {
    { body && printf 'a 2'; } >t.rep
    body | gzip | head -c -4 >t.gz
    for trace in t.rep t.gz; do
        equals "$(figures '[.ops.total, .warnings[].kind]' "$trace")" '[4,"cut-off"]'
    done
}

@test "a bad line is an error with file, line and what was expected" {
    { body && echo 'a 2 ten'; } | gzip >'my trace.gz'
    refused 'my trace.gz:5: expected a size in bytes (a whole number), found "ten"' 'my trace.gz'
}

@test "a missing file is an error that names it" {
    refused 'absent.rep: cannot open it: No such file' absent.rep
}

@test "a program, an endless line and endless comments are refused" {
    cp "$BUILD/bin/allocstat" program
    refused 'program: this is a program, not a trace' program
    tail -c +2 program >binary
    refused 'binary:1: expected an op' binary
    refused '/dev/zero:1: the line is longer than the limit' /dev/zero
    run -2 allocstat <(yes '# a comment that never ends')
    contains "$output" 'limit of 16 MiB'
}

@test "a size that cannot be served is a result at that op, not a crash" {
    { body && echo 'a 2 80000000000000000'; } >t.rep
    run -1 --separate-stderr allocreplay --json t.rep
    equals "$(jq -c '[.valid, .error.op, .error.line]' <<<"$output")" '[false,5,5]'
}

@test "a damaged context file is a warning, and the trace is still read" {
    body >t.rep
    echo 'not a context file' >t.rep.ctx
    equals "$(figures '[.ops.total, .warnings[].kind]' t.rep)" '[4,"context-damaged"]'
}
