#!/usr/bin/env bats
# The samples, snapshots and touched blocks of a recording, against what the kernel tells the program.
# shellcheck disable=SC2016 # The variables are jq's.

load common

RESIDENT=$BUILD/tests/programs/resident
ALLOCATORS=(libc.so.6 libjemalloc.so.2 libmimalloc.so libtcmalloc_minimal.so.4)
# The settings under which the page map is read in each of the two ways.
READERS=(UNUSED=1 ALLOCREC_PLAIN_PAGEMAP=1)

DEFINITIONS='
    def mib: . * 1048576;
    def near($real): (. - $real | fabs) <= ([1 | mib, $real * 0.03] | max);
    def snapshots: map(select(.regions));
    def events($kind): map(select(.event == $kind));
    def has_reason($bit): (.reasons / $bit | floor) % 2 == 1;
    def kind_at($at): .regions[] | select(.address <= $at and $at < .address + .bytes).kind;
    def resident($from; $bytes): [0, (.resident[]
        | ([.address + .bytes, $from + $bytes] | min) - ([.address, $from] | max)
        | select(. > 0))] | add;'

# holds FILTER [TRACE]: over the facts, events and snapshots. $said is what the recorded program
# printed, and $real what it printed unrecorded.
holds() {
    touch said real
    "$BUILD/tests/tools/dump-context" --process "${2:-trace.rep}" >dump
    jq -se --slurpfile all_said said --slurpfile all_real real \
        "$DEFINITIONS"' $all_said[0] as $said | $all_real[0] as $real | '"$1" dump >/dev/null || {
        echo "not true: $1"
        cat real
        jq -c 'del(.regions, .resident, .stack)' dump | tail -n 20
        return 1
    }
}

# both COMMAND...: runs it unrecorded and recorded.
both() {
    # At random addresses, tcmalloc's page map takes 2 MiB more in some runs.
    local fixed=(setarch -R)
    "${fixed[@]}" true 2>/dev/null || fixed=()
    "${fixed[@]}" "$@" >real
    "${fixed[@]}" allocrec "$@" >said 2>log
}

# catches_spike WAY MIB
catches_spike() {
    echo "$1 $2 ${LD_PRELOAD:-}"
    both "$RESIDENT/spike" "$@"
    # Of equal snapshots the first is the new high, and max_by takes the last.
    holds 'snapshots | reverse | max_by(.rss_bytes) | has_reason(2) and (.rss_bytes | near($real))'
}

@test "the last snapshot has each kind of region, and adds up to an unrecorded run's RSS" {
    local reader
    for reader in "${READERS[@]}"; do
        "$RESIDENT/layout" plain >real
        env "$reader" allocrec "$RESIDENT/layout" plain >said
        holds 'snapshots[-1] | has_reason(4) and (.rss_bytes | near($real.rss))'
        holds 'snapshots[-1] | [kind_at($said | .striped, .block, .stack, .zeroed + (5 | mib), .file)]
            == [1, 2, 3, 4, 5]'
        holds 'snapshots[-1] | [resident($said.only_read; 32 | mib), resident($said.striped; 16 | mib),
            resident($said.reserved; 262144 | mib)] == [0, 8, 2 | mib]'
        holds 'events("rss")[-1].values[0] | near($real.rss)'
    done
}

@test "the plain page map is read when that is asked for, and little of it for a reservation" {
    needs strace
    ALLOCREC_PLAIN_PAGEMAP=1 strace -y -o calls -e trace=ioctl,pread64 \
        allocrec "$RESIDENT/layout" plain >said
    run -1 grep 'ioctl.*pagemap' calls
    # The reservation's entries alone would take 512 MiB.
    awk '/pagemap/ { bytes += $NF } END { exit !(bytes > 0 && bytes < 2 ^ 24) }' calls
}

@test "a forked child's first snapshot has what it inherited, before any op" {
    local reader
    for reader in "${READERS[@]}"; do
        rm -f trace*
        env "$reader" allocrec "$RESIDENT/layout" fork >said
        holds 'snapshots[0] | .op == 0 and has_reason(1)
            and resident($said.striped; 16 | mib) == (8 | mib) and resident($said.only_read; 32 | mib) == 0
            and resident($said.reserved; 262144 | mib) == (2 | mib)' trace.[0-9]*.rep
        holds 'snapshots | all(has_reason(1) | not)'
    done
}

@test "a program that has gone idle gets a snapshot, and then no more" {
    "$RESIDENT/layout" plain >real
    run -137 bash -c 'allocrec "$0" idle >said' "$RESIDENT/layout"
    holds 'snapshots | (.[-1].rss_bytes | near($real.rss)) and all(has_reason(4) | not)
        and (.[-1].op as $op | map(select(.op == $op)) | length <= 2)'
}

@test "a peak is in a snapshot, however it is given back" {
    local way
    for way in large shrink forward scattered backward tiny pinned trim unmap pages remap overlay \
        advise syscall break thread saw; do
        catches_spike "$way" 6
        catches_spike "$way" 80
    done
}

@test "and under every malloc, with the blocks still live" {
    local library way
    for library in "${ALLOCATORS[@]}"; do
        for way in large shrink forward backward; do
            LD_PRELOAD=$library catches_spike "$way" 60
        done
        # Of the 31,457 blocks, few have been freed when RSS is first seen near its peak.
        holds '(snapshots | map(.rss_bytes) | max) as $peak
            | first(events("rss")[] | select(.values[0] | near($peak))).op | . > 28000 and . < 34500'
    done
}

@test "and without PAGEMAP_SCAN" {
    local way
    for way in large backward advise; do
        ALLOCREC_PLAIN_PAGEMAP=1 catches_spike "$way" 40
    done
}

@test "and where the kernel's peak is that of a larger program before an exec" {
    "$RESIDENT/spike" backward 12 >real
    allocrec bash -c 'printf -v text %50000000s; exec "$0" backward 12' "$RESIDENT/spike" >said
    holds 'snapshots | map(.rss_bytes) | max | near($real)'
}

@test "a large block tells what was written to it, whether it is freed, resized or kept" {
    local library reader
    for library in "${ALLOCATORS[@]}"; do
        for reader in "${READERS[@]}"; do
            echo "$library $reader"
            env LD_PRELOAD="$library" "$reader" allocrec "$RESIDENT/touch" 0
            holds 'events("touched") | map(.values[1:] | map(. / 1048576 | round))
                == [[40, 20], [48, 24], [64, 0], [56, 28]]'
        done
    done
}

@test "of very many large blocks, a fair sample is looked at all through the run" {
    allocrec "$RESIDENT/touch" 200000
    holds 'events("touched") | map(select(.values[1] == (33 | mib)))
        | length > 30 and length < 20000 and .[-1].op > 200000
        and (map(select(.values[2] > .values[1] / 8192)) | length) / length > 0.25
        and (map(select(.values[2] < .values[1] / 8192)) | length) / length > 0.25'
}

@test "where /proc hides a process's pages, the end block says so" {
    local unprivileged=()
    ((EUID)) || unprivileged=(setpriv --bounding-set=-all --inh-caps=-all)
    "${unprivileged[@]}" allocrec "$RESIDENT/layout" hide >said
    holds '.[0].end.snapshot_lack == 2 and (snapshots | all(has_reason(4) | not))'
    "${unprivileged[@]}" allocrec "$RESIDENT/layout" plain >said
    holds '.[0].end.snapshot_lack == 0 and (snapshots[-1] | has_reason(4))'
}
