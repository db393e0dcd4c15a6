#!/bin/bash
# allocstat --json against heaptrack_print, each on its own tool's recording of a workload: their
# wall times, and the totals that they find. The recordings are of separate runs, and heaptrack's
# also has the emergency pool of the C++ library that it loads, which is one block of 71 KiB.
# shellcheck source=tests/bench/common.bash
source "$(dirname "$0")/common.bash"

# heaptrack_print rounds its totals, so the exact ones are summed from the recording: "a" lines
# define a size, and "+" and "-" lines name one by its number, all in hexadecimal.
heaptrack_totals() {
    zstd -dcf "$1" | perl -ne '
        if    (/^\+ (\w+)/) { $calls++; $live += $size[hex $1]; $peak = $live if $live > $peak }
        elsif (/^- (\w+)/)  { $live -= $size[hex $1] }
        elsif (/^a (\w+)/)  { push @size, hex $1 }
        END { print "$peak $calls $live\n" }'
}

allocstat_totals() {
    allocstat --json "$1" |
        jq -r '[.peak.live_bytes, .ops.alloc + .ops.realloc, .end.live_bytes] | join(" ")'
}

trap 'rm -f theirs.*' EXIT
ratios='' totals=()
printf '%-8s %11s %16s %6s\n' workload allocstat heaptrack_print ratio
for name in "${WORKLOADS[@]}"; do
    trace=$(trace_of "$name")
    rm -f theirs.*
    workload "$name" heaptrack -o theirs 2>/dev/null
    ours='' theirs=''
    for ((round = 0; round < ROUNDS; round++)); do
        ours+=" $(seconds allocstat --json "$trace")"
        theirs+=" $(seconds heaptrack_print theirs.* 2>/dev/null)"
    done
    ours=$(median "$ours") theirs=$(median "$theirs")
    ratio=$(calc "$ours / $theirs")
    ratios+=" $ratio"
    printf '%-8s %9.2f s %14.2f s %6.2f\n' "$name" "$ours" "$theirs" "$ratio"
    totals+=("$name $(allocstat_totals "$trace") $(heaptrack_totals theirs.*)")
done
printf '%-37s %6.2f (target: at most 1)\n' 'geometric mean' "$(geomean "$ratios")"

printf "\nallocstat's totals, each with heaptrack's less it:\n%-8s %23s %23s %23s\n" \
    workload 'peak bytes' allocations 'leaked bytes'
printf '%s\n' "${totals[@]}" | awk '{
    printf "%-8s", $1
    for (i = 2; i <= 4; i++) printf " %13d %+9d", $i, $(i + 3) - $i
    print "" }'
