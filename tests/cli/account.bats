#!/usr/bin/env bats
# The account of a process, against amounts that its source plants and what the kernel tells it.
load common

PROGRAMS=$BUILD/tests/programs/account

# near FILTER MIB [SLACK]: the figure in the file `out` is within SLACK (or 2) MiB of MIB.
near() {
    jq -e "($1) / 1048576 - ($2) | fabs <= ${3:-2}" out >/dev/null || {
        echo "$1 is $(jq "($1) / 1048576" out) MiB, not $2" >&2
        return 1
    }
}

# first CHARGE: the function that is charged most of it.
first() {
    jq -r ".process.sites | max_by(.$1).name | sub(\" .*\"; \"\")" out
}

record_parts() {
    "$@" allocrec -q "$PROGRAMS/parts" >/dev/null
    allocstat --json >out
}

@test "each planted part is found, and the right function is first for each" {
    record_parts
    near .process.peak.parts.live 40
    near .process.peak.parts.pinned 24
    near .process.peak.parts.retained 16
    near .process.peak.parts.mapped 48
    near .process.peak.parts.stacks 8
    near .process.peak.parts.modules 7
    near .process.peak.parts.inherited 0 0
    near .process.peak.parts.other 0 0.5
    near .process.peak.untouched_bytes 100
    equals "$(for charge in resident pinned retained mapped untouched; do first ${charge}_bytes; done | xargs)" \
        'build_index log_request remember_path map_cache reserve_ahead'
    near '.process.sites | max_by(.retained_bytes).retained_bytes' 16
}

@test "under every malloc, the peak is the kernel's for an unrecorded run, and all of it is explained" {
    local malloc real
    for malloc in libc.so.6 libjemalloc.so.2 libmimalloc.so libtcmalloc_minimal.so.4; do
        echo "$malloc"
        real=$(LD_PRELOAD=$malloc "$PROGRAMS/parts")
        record_parts env LD_PRELOAD="$malloc"
        near .process.peak.rss_bytes "$real / 1048576" 3
        near .process.peak.parts.live 40
        near .process.peak.parts.mapped 48
        near .process.peak.parts.stacks 8
        near .process.peak.parts.other 0 1
    done
}

@test "parts add up to RSS at every moment, and sites to their parts, for any --top and with no stacks" {
    local stacks
    for stacks in --depth=64 --no-stacks; do
        allocrec -q $stacks "$PROGRAMS/parts"
        allocstat --json --top 1 >out
        jq -e '.process | all(.peak, .end, .timeline[]; (.parts | add) == .rss_bytes)
            and ([.timeline[].op] | . == sort)
            and ([.sites[].resident_bytes] | add) == .peak.parts.live
            and ([.sites[].untouched_bytes] | add) == .peak.untouched_bytes
            and ([.sites[].pinned_bytes] | add) == .peak.parts.pinned' out
    done
}

@test "the account is the same under every allocator" {
    record_parts
    equals "$(allocstat --json -a seglist -a recorded -a system | jq -c .process | uniq)" "$(jq -c .process out)"
}

@test "what pages of their own would free is what the fixed program really saves" {
    local saved=$(($("$PROGRAMS/parts" trimmed) - $("$PROGRAMS/parts" fixed)))
    ((saved > 20 << 20))
    allocrec -q "$PROGRAMS/parts" trimmed
    allocstat --json >out
    contains "$(jq -r '.process.pinning_lines[0].name' out)" log_request
    near '.process.pinning_lines[0].freeable_bytes' "$saved / 1048576" 0.5
}

@test "the summary leads with the process, says what would help, and fits a screen" {
    record_parts
    run -0 allocstat
    [[ ${lines[0]} == 'parts peaked at 14'?' MiB of RSS, '* ]]
    [[ ${lines[1]} == *'mapped directly; '*' by map_cache (parts.c:'* ]]
    [[ ${lines[2]} == *'live data; '*' from build_index (parts.c:'* ]]
    [[ ${lines[3]} == *'pinned by survivors; '*' by log_request (parts.c:'* ]]
    contains "${lines[4]}" "Pages of their own for that line's blocks would free 23."
    contains "${lines[6]}" malloc_trim
    [[ $output == *'100 MiB more was asked for but never touched, '*reserve_ahead* ]]
    contains "$output" 'trace.rep under seglist, a replay and not the real process:'
    (($(wc -l <<<"$output") <= 24 && $(wc -L <<<"$output") <= 80))
}

@test "a program that frees its data peaks before it does, and the block atop each arena is blamed" {
    allocrec -q "$PROGRAMS/closed"
    allocstat --json --at end >out
    near .process.peak.parts.live 63.5
    near .process.end.parts.retained 64
    near '.process.sites[] | select(.name | startswith("remember_recent_file")).retained_bytes' 32
    near '.process.sites[] | select(.name | startswith("remember_in_thread")).retained_bytes' 32
    [[ $(allocstat) == *'At the end 6'*' MiB was free but not returned; malloc_trim(0)'*'under remember_'* ]]
}

@test "in a forked child, its parent's blocks are not holes" {
    allocrec -q -o w.rep "$PROGRAMS/worker"
    allocstat --json -a recorded w.[0-9]*.rep >out
    near .process.peak.parts.inherited 20
    near .process.peak.parts.live 28
    near .process.peak.parts.pinned 0 0.5
    near .fragmentation.pinned.bytes 0 0.5
}

@test "a trace with no snapshots has no account, and says why" {
    allocstat --json "$ROOT/tests/fixtures/v1/trace.rep" "$ROOT/traces/splinter.rep" >out
    equals "$(jq -c '[.process, (.no_process_reason | test("no snapshot|no usable context"))]' out | uniq)" '[null,true]'
    [[ $(allocstat "$ROOT/tests/fixtures/v1/trace.rep") == */trace.rep\ under\ seglist$'\n'* ]]
}

@test "a stored recording with snapshots gives the account that it always has" {
    local folder=$ROOT/tests/fixtures/v1/process
    allocstat --strict --json --top 2 "$folder/trace.rep.zst" >out
    # Objects may gain keys. Prints the path of each value that has changed.
    equals "$(jq -c --slurpfile now out 'paths(scalars) as $path
        | select(getpath($path) != ($now[0].process | getpath($path))) | $path' "$folder/process.json")" ''
    near .process.peak.parts.mapped 48
    near .process.peak.parts.retained 0
}

@test "where /proc hides the pages, the account is null and the report says why" {
    local program='import ctypes; ctypes.CDLL(None).prctl(4, 0, 0, 0, 0); rows = bytes(b"x" * 2**24)'
    local drop=()
    ((EUID)) || drop=(setpriv --bounding-set -all)
    "${drop[@]}" allocrec -q /usr/bin/python3 -c "$program"
    allocstat --json | jq -e '.process == null and (.no_process_reason | contains("not dumpable"))'
    contains "$(allocstat)" 'No account: /proc hid'
}
