#!/usr/bin/env bats
# Files that are cut or corrupt, and a machine that runs short. The recording is that of
# tests/fixtures/v1, whose context file has blocks of ops that end at ops 256, 512 and 821.
# shellcheck disable=SC2016 # the $ names in single quotes are jq's
load common

V1=$ROOT/tests/fixtures/v1
TRACE=$V1/trace.rep
CONTEXT=$V1/trace.rep.ctx

# What no context file has a say in, under seglist.
FIGURES='def figures: [(.ops | .total, .alloc, .realloc, .free), .utilization, .fragmentation,
    (.peak | .live_bytes, .op, .heap_bytes), .end, .sizes, .lifetimes, .splits, .coalesce];
    def kinds: [.warnings[].kind];'

size_of() {
    stat -c %s "$1"
}

# op_lines COUNT: the first ops of the recording, as a trace with no header.
op_lines() {
    tail -n +5 "$TRACE" | head -n "$1"
}

# reports COMMAND OUTPUT TRACE...: one report of each trace, with no failure.
reports() {
    local options=(--json)
    [[ $1 == allocstat ]] || options+=(--repeat 1)
    timeout 300 "$1" "${options[@]}" "${@:3}" >long.json 2>errors || { cat errors && false; }
    # The timeline is most of a report, and jq is slow to read it again and again.
    jq -c '.timeline |= [.[]? | {op, time_ms}]' long.json >"$2"
    equals "$(jq -s length "$2")" $(($# - 2))
}

# none FILTER REPORTS [JQ-ARGUMENT]...: fails, and names them, if FILTER holds for any reports.
none() {
    local found
    found=$(jq -r "${@:3}" "$FIGURES select($1) | .trace.path" "$2")
    equals "$found" ""
}

# match_their_prefixes TRACE...: each is warned of, and reported as an undamaged trace of as many of
# the recording's ops is.
match_their_prefixes() {
    local command count
    for command in allocreplay allocstat; do
        reports "$command" cuts.json "$@"
        for count in $(jq .ops.total cuts.json | sort -u); do
            op_lines "$count" >"$count.prefix"
        done
        reports "$command" prefixes.json ./*.prefix
        none '.warnings == [] or ([$prefixes[] | figures] as $right | figures | IN($right[]) | not)' \
            cuts.json --slurpfile prefixes prefixes.json
    done
    blame_only_what_is_known cuts.json
}

# blame_only_what_is_known REPORTS: the ops of whole blocks have their thread and stack, and no other
# op has. Sites add up to the totals, and no figure is given that needs the missing part.
blame_only_what_is_known() {
    none '([.threads[]? | select(.thread) | .allocs + .frees] | add // 0) as $known
        | ($known | IN(0, 256, 512, 821) | not) or $known > .ops.total
        or ([.sites[] | select(.stack | length > 0) | .allocs] | add // 0)
            != ($lines | split("\n")[4:4 + $known] | map(select(test("^[ar]"))) | length)
        or ([.sites[].allocs] | add // 0) != .ops.alloc + .ops.realloc
        or ([.sites[].pinned_bytes] | add // 0) != (.fragmentation.pinned.bytes // 0)
        or ([.sites[].leaked_bytes] | add // 0) != .end.live_bytes
        or ($known < .ops.total and .ops.cross_thread_frees != null)
        or any(.timeline[]; .op > $known and .time_ms != null)' "$1" --rawfile lines "$TRACE"
}

# match_the_whole TRACE...: each is the whole trace beside a bad context file.
match_the_whole() {
    local command
    for command in allocreplay allocstat; do
        reports "$command" whole.json "$TRACE"
        reports "$command" damaged.json "$@"
        none '(kinds | length != 1 or (.[0] | startswith("context-") | not))
            or figures != ($whole[0] | figures)' damaged.json --slurpfile whole whole.json
    done
    blame_only_what_is_known damaged.json
    none 'any(.sites[] | select(.stack | length > 0); . as $site
        | [$whole[0].sites[] | select([.stack[].offset] | unique == ([$site.stack[].offset] | unique))]
        | length != 1 or .[0].pinned_bytes + 1 < $site.pinned_bytes
            or .[0].peak_bytes < $site.peak_bytes)' damaged.json --slurpfile whole whole.json
    addresses_are_right_or_refused "$@"
}

addresses_are_right_or_refused() {
    allocstat --json -a recorded "$TRACE" >whole.json
    run -2 --separate-stderr allocstat --json -a recorded "$@"
    echo "$output" >recorded.json
    none 'figures != ($whole[0] | figures)' recorded.json --slurpfile whole whole.json
    # shellcheck disable=SC2154 # run sets it
    equals $(($(jq -s length recorded.json) + $(grep -c 'or choose another allocator$' <<<"$stderr"))) $#
}

# set_byte FILE OFFSET VALUE
set_byte() {
    local octal
    printf -v octal %o "$3"
    printf '%b' "\\0$octal" | dd of="$1" bs=1 seek="$2" conv=notrunc status=none
}

# under_rising_limits ARGUMENT...: runs the command under ever more memory, until it succeeds. Each
# failure must tell of memory, and may blame the allocator only for a block that it refused.
under_rising_limits() {
    local kib=8000
    awk 'BEGIN { for (i = 0; i < 60000; i++) print "a", i, 8 }' >many.rep
    while run bash -c 'ulimit -v "$0" && exec timeout 120 "$@"' "$kib" "$@" many.rep && ((status)); do
        echo "$kib KiB: status $status: $output"
        if ((status == 1)); then
            contains "$output" "no room for the 8 bytes of block"
            contains "$output" "ulimit -v allows"
        else
            equals "$status" 2
            contains "$output" memory
            [[ $output != *"failed at op"* ]]
        fi
        (((kib += 1000 + kib / 16) < 400000))
    done
    ((kib > 8000))
}

@test "a trace cut anywhere is reported up to its last whole line" {
    local size cut
    size=$(size_of "$TRACE")
    for cut in 0 3 46 47 50 $(seq 97 499 "$size") $(seq $((size - 6)) $((size - 1))); do
        head -c "$cut" "$TRACE" >"$cut.rep"
        ln -s "$CONTEXT" "$cut.rep.ctx"
    done
    match_their_prefixes ./*.rep
    none '(.trace.path | ltrimstr("./") | rtrimstr(".rep") | tonumber) as $cut
        | .ops.total != ($lines[:$cut] | split("\n")[4:-1] | length)' cuts.json --rawfile lines "$TRACE"
    run -2 allocstat - < <(head -c 24 "$TRACE")
    contains "$output" "expected a header of 4, 2 or no numbers, found 3"
}

@test "a compressed trace cut anywhere is reported as far as it decompresses" {
    local cut
    # Several frames, as in a recording that was flushed often.
    split -b 700 --filter 'zstd -q' "$TRACE" >whole
    for cut in $(seq 4 191 $(($(size_of whole) - 1))); do
        head -c "$cut" whole >"$cut.rep.zst"
        ln -s "$CONTEXT" "$cut.rep.zst.ctx"
    done
    match_their_prefixes ./*.zst
    (($(jq .ops.total cuts.json | sort -u | wc -l) >= 9))
}

@test "a context file cut anywhere is warned of, and used as far as it is whole" {
    local size cut
    size=$(size_of "$CONTEXT")
    for cut in 0 7 11 12 $(seq 47 113 "$size") $((size - 1)); do
        ln -s "$TRACE" "$cut.rep"
        head -c "$cut" "$CONTEXT" >"$cut.rep.ctx"
    done
    match_the_whole ./*.rep
    none 'kinds != ["context-cut"]' damaged.json
    equals "$(jq -sc 'map([.threads[]? | select(.thread) | .allocs + .frees] | add // 0) | unique' \
        damaged.json)" '[0,256,512,821]'
}

@test "a flipped bit anywhere in a context file is noticed" {
    local bytes at
    read -ra bytes <<<"$(od -An -v -tu1 "$CONTEXT" | tr -d '\n')"
    # The file's header, each field in the header of a block of ops, and then all over.
    for at in 0 8 9 $(seq 917 4 949) $(seq 13 131 $((${#bytes[@]} - 1))); do
        ln -s "$TRACE" "$at.rep"
        cat "$CONTEXT" >"$at.rep.ctx"
        set_byte "$at.rep.ctx" "$at" $((bytes[at] ^ 1 << at % 8))
    done
    match_the_whole ./*.rep
}

@test "with part of a context, no share of cross-thread frees is given, and no block is wrongly temporary" {
    ln -s "$TRACE" trace.rep
    # Only the first 256 ops. The producer allocates on after that, unseen.
    head -c 778 "$CONTEXT" >trace.rep.ctx
    equals "$(allocstat --json | jq '[.sites[] | select(.stack | length > 0).temporary] | add')" 0
    head -c 1168 "$CONTEXT" >trace.rep.ctx
    run -0 allocstat
    contains "$output" "only the first 512 of 821 ops have a context"
    [[ $output != *cross-thread* ]]
}

@test "a context file of a newer version says so" {
    local command
    ln -s "$TRACE" trace.rep
    cat "$CONTEXT" >trace.rep.ctx
    set_byte trace.rep.ctx 8 200
    for command in allocstat allocreplay; do
        run -0 "$command" trace.rep
        contains "$output" "format version 200, newer than"
        contains "$output" "upgrade allockit"
        run -2 "$command" --strict trace.rep
    done
}

@test "allocstat tells its own lack of memory from the allocator's" {
    under_rising_limits allocstat
    under_rising_limits allocstat -a system
}

@test "allocreplay tells its own lack of memory from the allocator's" {
    under_rising_limits allocreplay
}

# to_closed_pipe COMMAND...: its standard output is a pipe that has lost its reader.
to_closed_pipe() {
    perl -e 'pipe my $r, my $w; close $r; open STDOUT, ">&", $w; $SIG{PIPE} = "DEFAULT"; exec @ARGV' "$@"
}

to_full_disk() {
    "$@" >/dev/full
}

@test "a report that meets a full disk or a closed pipe ends with the reason" {
    local command form
    for command in allocstat allocreplay; do
        for form in --strict --json; do
            run -2 to_full_disk "$command" "$form" "$TRACE"
            contains "$output" "$command: cannot write to standard output: No space left on device"
            run -2 to_closed_pipe "$command" "$form" "$TRACE"
            contains "$output" "$command: cannot write to standard output: Broken pipe"
        done
    done
    run -2 allocstat --html /dev/full "$TRACE"
    contains "$output" "No space left on device"
}

# record-faults.bats has allocrec on a full disk and under ulimit -v.
@test "a recording that meets a closed pipe ends with the reason, and the program finishes" {
    run -125 to_closed_pipe allocrec -o /dev/stdout sh -c 'echo finished >&2'
    contains "$output" finished
    contains "$output" "Broken pipe"
}

@test "a recording of format version 1 gives the reports that it always has" {
    local allocator
    for allocator in seglist recorded; do
        (cd "$V1" && allocstat --strict --json -a "$allocator" trace.rep) >report.json
        # Objects may gain keys. Prints the path of each value that is missing or has changed.
        # jq 1.7 compares numbers by their decimal digits, until arithmetic makes them doubles.
        run -0 jq -c --slurpfile now report.json '
            def outline: if type == "object" then {} elif type == "array" then [length]
                elif type == "number" then . + 0 else . end;
            . as $old | paths | . as $path
            | select(($old | getpath($path) | outline) != ($now[0] | getpath($path) | outline)
                or ($now[0] | getpath($path[:-1]) | has($path[-1]) | not))' "$V1/$allocator.json"
        equals "$output" ""
        # From example.c: 200 records and 200 buffers, all freed by main but every tenth record.
        jq -e '.ops | .free == 380 and .cross_thread_frees == 380 and .realloc == 20' "$V1/$allocator.json"
    done
}
