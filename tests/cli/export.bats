#!/usr/bin/env bats
load common

PROGRAMS=$BATS_TEST_DIRNAME/../programs/export
MEASURES=(pinned_bytes peak_bytes leaked_bytes allocs bytes temporary reallocs
    pinned_blocks peak_blocks leaked_blocks)

setup_file() {
    cd "$BATS_FILE_TMPDIR" || return
    export CALLERS=$PWD/callers.rep ODD=$PWD/odd.rep PERL=$PWD/perl.rep BARE=$PWD/bare.rep
    cc -g -O0 -o callers "$PROGRAMS/callers.c"
    cc -O0 -o odd "$PROGRAMS/callers.c"
    objcopy --redefine-sym $'odd=+a;b\n"c",#\xff' odd
    allocrec -q -o "$CALLERS" ./callers
    allocrec -q -o "$ODD" ./odd
    # shellcheck disable=SC2016 # the variables are Perl's
    allocrec -q -o "$PERL" perl -e '$h{$_ % 300} .= "x" x $_ for 1 .. 900'
    cp "$PERL" "$BARE"
}

# totals TRACE: the report's sum of each measure, on one line.
totals() {
    allocstat --json "$1" |
        jq -r '[$ARGS.positional[] as $key | [.sites[][$key]] | add] | join(" ")' --args "${MEASURES[@]}"
}

# table EXPRESSION: its value in Python, with `rows` read from standard input.
table() {
    python3 -c 'import csv, sys
rows = list(csv.DictReader(open(0, newline="", encoding="utf-8"), strict=True))
assert all(None not in row and None not in row.values() for row in rows)
print(*eval(sys.argv[1]))' "$1"
}

check_mdriver() {
    awk -f "$PROGRAMS/mdriver.awk" "$@"
}

@test "folded stacks start at the root, and count the peak unless told otherwise" {
    allocstat --export folded "$CALLERS" >out
    grep -E ';main \(callers.c:28\);left \(callers.c:13\);shared \(callers.c:8\) 3000$' out
    equals "$(allocstat --export folded:leaked_bytes "$CALLERS" | awk '{ print $NF }' | sort -n | xargs)" "70 500"
}

@test "folded sums equal the report's for every measure, with stacks and without" {
    for trace in "$PERL" "$BARE"; do
        sums=$(for measure in "${MEASURES[@]}"; do
            allocstat --export "folded:$measure" "$trace" | awk '{ sum += $NF } END { print sum + 0 }'
        done | xargs)
        equals "$sums" "$(totals "$trace")"
    done
}

@test "a symbol with separators, a line break and a stray byte breaks no format" {
    needs ms_print go
    allocstat --export folded "$ODD" >out
    equals "$(wc -l <out)" 3
    grep -aF ';+a\x3bb\x0a"c",#' out
    allocstat --export massif -o out "$ODD"
    ms_print --threshold=0 out | grep -aF '+a;b\x0a"c",\x23'
    equals "$(allocstat --export csv "$ODD" | table '[r["name"] for r in rows if r["bytes"] == "70"]')" \
        $'\'+a;b\n"c",#\xef\xbf\xbd (odd)'
    allocstat --export pprof -o out "$ODD"
    contains "$(go tool pprof -raw out)" $'+a;b\n"c",#\xef\xbf\xbd'
}

@test "ms_print shows the peak's tree, from each call out to its callers" {
    needs ms_print
    allocstat --export massif -o out "$CALLERS"
    equals "$(ms_print --threshold=0 out | sed -nE 's/.*\(([0-9,]+)B\) 0x\w+: (shared|left|right|odd) .*/\2=\1/p' | xargs)" \
        "shared=3,500 left=3,000 right=500 odd=70"
    # seglist holds one chunk of 64 KiB.
    ms_print out | grep -E '^ +3 +3 +65,536 +3,570 +61,966 +0$'
}

@test "a massif export has one peak, which is the report's, and children that add up" {
    needs ms_print
    for trace in "$PERL" "$BARE"; do
        for allocator in seglist system; do
            allocstat -a "$allocator" --export massif -o out "$trace"
            contains "$(ms_print out)" "(peak)"
            equals "$(grep -B4 '^heap_tree=peak' out | sed -nE 's/^(time|mem_heap_B)=//p' | xargs)" \
                "$(allocstat --json "$trace" | jq -r '"\(.peak.op) \(.peak.live_bytes)"')"
            awk '/^n[0-9]/ { root = $2 } /^ +n0:/ { leaves += $2 } END { exit !root || root != leaves }' out
        done
    done
}

@test "pprof reads every measure, and its totals are the report's" {
    needs go
    for trace in "$PERL" "$BARE"; do
        allocstat --export pprof -o out "$trace"
        gzip -t out
        go tool pprof -raw out >raw
        equals "$(sed -n '/^Samples:/ { n; s,/[^ ]*,,g; p }' raw)" "${MEASURES[*]}"
        equals "$(awk -F '[ :]+' '/^Locations/ { exit }
            /^[ 0-9]+: / { sub(/^ +/, ""); for (i = 1; i <= 10; i++) sum[i] += $i }
            END { for (i = 1; i <= 10; i++) print sum[i] }' raw | xargs)" "$(totals "$trace")"
    done
}

@test "pprof charges a line for its own bytes, and its callers for theirs" {
    needs go
    allocstat --export pprof "$CALLERS" >out
    go tool pprof -top -lines -unit=B out >top
    grep -E '^ +3500B .* 3500B .* shared .*callers.c:8$' top
    grep -E '^ +0 .* 500B .* right .*callers.c:18$' top
}

@test "csv has every site, and with --top the rest in one row" {
    sums="[sum(int(r[key]) for r in rows) for key in '${MEASURES[*]}'.split()]"
    for trace in "$PERL" "$BARE"; do
        allocstat --export csv "$trace" >all
        allocstat --export csv --top 1 "$trace" >few
        equals "$(grep -cv $'\r$' all)" 0
        equals "$(table "$sums" <all)" "$(totals "$trace")"
        equals "$(table "$sums" <few)" "$(totals "$trace")"
        equals "$(table '[len(rows) <= 7, sum(int(r["count"]) for r in rows)]' <few)" \
            "True $(table '[len(rows)]' <all)"
    done
}

@test "csv holds several traces and allocators, and no cell is a formula" {
    echo 'a 0 8' | tee '=1+1' >'+x,"y"'
    equals "$(allocstat --export csv -a pool -a seglist '=1+1' '+x,"y"' |
        table '[r["trace"] + r["allocator"] + r["size"] for r in rows]')" \
        "'=1+1pool8 '=1+1seglist8 '+x,\"y\"pool8 '+x,\"y\"seglist8"
}

@test "mdriver gets a plain op, or none, for each untidy one" {
    printf '%s\n' 'a 900 0' 'f -1' 'r 7 10' 'r 7 0' 'r 7 20' 'r 900 5' 'a 7 30' 'f 3' 'r 7 40' 'f 7' |
        allocstat --export mdriver - | cat >out
    equals "$(head -n 11 out | xargs)" "1 4 9 1 a 0 10 f 0 a 1 20 a 2 5 a 3 30 r 3 40 f 3"
    equals "$(check_mdriver out)" 65
}

@test "mdriver's rules hold for recordings, and the peak stays the same" {
    for trace in "$PERL" "$ROOT"/traces/{lua,sqlite}.rep.zst; do
        allocstat --export mdriver -o out "$trace"
        equals "$(check_mdriver out)" "$(allocstat --json "$trace" | jq .peak.live_bytes)"
    done
    run -1 check_mdriver "$PERL"
}

@test "mdriver:no-realloc frees a resized block and allocates another, and keeps the peak" {
    printf '%s\n' 'a 5 24' 'r 5 48' 'a 6 1' 'r 5 8' 'r 6 0' |
        allocstat --export mdriver:no-realloc - >out
    equals "$(xargs <out)" "1 4 8 1 a 0 24 f 0 a 1 48 a 2 1 f 1 a 3 8 f 2 f 3"
    for trace in "$PERL" "$ROOT"/traces/{lua,sqlite}.rep.zst; do
        allocstat --export mdriver:no-realloc -o out "$trace"
        run -1 grep -q ^r out
        equals "$(check_mdriver out)" "$(allocstat --json "$trace" | jq .peak.live_bytes)"
    done
    run -2 allocstat --export mdriver:realloc out
    contains "$output" "mdriver:no-realloc"
}

@test "mdriver's ids have gaps only if the reallocated blocks need them" {
    # Blocks, the first that is reallocated, and the ids that it takes.
    for case in '256 128 256' '300 0 556' '129 0 257' '600 599 600'; do
        read -r blocks first ids <<<"$case"
        { seq -f 'a %g 8' 0 $((blocks - 1)) && seq -f 'r %g 9' "$first" $((blocks - 1)); } |
            allocstat --export mdriver - >out
        check_mdriver out
        equals "$(sed -n 2p out)" "$ids"
        allocstat --strict out
    done
}

@test "what mdriver cannot read is refused before anything is written" {
    run -2 allocstat --export mdriver - <<<$'a 0 2147483647\nr 0 2147483648'
    [[ $output == allocstat:*":2: a size of 2147483648 is over"* ]]
    run -2 allocstat --export mdriver - <<<'a 0 0'
    contains "$output" "at least one block"
}

@test "bad usage is refused before a trace is read" {
    echo nonsense >bad.rep
    while IFS='|' read -r words message; do
        read -ra arguments <<<"$words"
        run -2 allocstat "${arguments[@]}" bad.rep
        contains "$output" "$message"
    done <<'END'
--export svg|folded, massif, pprof, csv, mdriver
--export folded:size|pinned_bytes, peak_bytes
--export csv:allocs|takes no measure
--export csv --json|--export and --json
--export csv --diff bad.rep|--export and --diff
--export massif --top 2|takes no --top
--export massif -a pool -a seglist|holds one allocator
--export folded bad.rep|holds one trace
--export csv -o bad.rep|a trace that is to be read
-o out|add --export
END
}

@test "binary output is refused on a terminal" {
    run -2 script -qec "allocstat --export pprof ${CALLERS@Q}" /dev/null </dev/null
    contains "$output" "use -o FILE"
}

@test "a failed write, trace or allocator leaves an earlier file whole" {
    mkdir folder
    echo earlier >folder/out
    run -2 bash -c "trap '' XFSZ; ulimit -f 1; exec allocstat --export mdriver -o folder/out ${PERL@Q}"
    contains "$output" "folder/out: cannot write it: File too large"
    run -2 allocstat --export csv -o folder/out - <<<nonsense
    run -1 allocstat --export massif -o folder/out - <<<'a 0 80000000000000000'
    equals "$(ls -A folder) $(<folder/out)" "out earlier"
    for format in folded massif pprof csv mdriver; do
        run -2 bash -c "allocstat --export $format ${CALLERS@Q} >/dev/full"
        contains "$output" "No space left"
    done
}
