#!/bin/bash
# allocstat --json against heaptrack_print, each on its own tool's recording of a workload: their
# wall and CPU times, beside the released commit's, and the totals that they find. The recordings are
# of separate runs, and heaptrack's also has the emergency pool of the C++ library that it loads, which
# is one block of 71 KiB.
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

# measure TOOL COMMAND...: adds to the tool's wall and CPU times on the workload $name.
measure() {
    local TIMEFORMAT='%R %U + %S' figures
    figures=$({ time "${@:2}" >/dev/null 2>&1; } 2>&1)
    clocked[wall $name $1]+=" ${figures%% *}"
    clocked[cpu $name $1]+=" $(calc "${figures#* }")"
}

# table TITLE CLOCK SCALE: each tool's median times SCALE, an expression in which OPS is the trace's
# length, and the first two tools' ratios to the third.
table() {
    local name tool now='' before=''
    local -A took
    printf '\n%s\n%-14s %10s %10s %16s %8s %15s\n' "$1" workload "${TOOLS[@]}" ratio 'released ratio'
    for name in "${WORKLOADS[@]}"; do
        for tool in "${TOOLS[@]}"; do
            took[$tool]=$(calc "$(median "${clocked[$2 $name $tool]}") * ${3/OPS/${ops[$name]}}")
        done
        now+=" $(calc "${took[allocstat]} / ${took[heaptrack_print]}")"
        before+=" $(calc "${took[released]} / ${took[heaptrack_print]}")"
        printf '%-14s %10.2f %10.2f %16.2f %8.2f %15.2f\n' "$name" "${took[allocstat]}" \
            "${took[released]}" "${took[heaptrack_print]}" "${now##* }" "${before##* }"
    done
    printf '%-53s %8.2f %15.2f\n' 'geometric mean' "$(geomean "$now")" "$(geomean "$before")" \
        worst "$(largest "$now")" "$(largest "$before")"
}

trap 'rm -f theirs.*' EXIT
TOOLS=(allocstat released heaptrack_print)
old=$(released allocstat)
declare -A clocked ops
totals=()
for name in "${WORKLOADS[@]}"; do
    trace=$(trace_of "$name")
    ops[$name]=$(($(sed -n '3{p;q}' "$trace")))
    rm -f theirs.*
    workload "$name" heaptrack -o theirs 2>/dev/null
    for ((round = 0; round < ROUNDS; round++)); do
        measure allocstat allocstat --json "$trace"
        measure released "$old" --json "$trace"
        measure heaptrack_print heaptrack_print theirs.*
    done
    totals+=("$name $(allocstat_totals "$trace") $(heaptrack_totals theirs.*)")
done
table 'Wall time, seconds (target: a mean ratio of at most 0.7)' wall 1
table 'CPU time, ns an op' cpu '1e9 / OPS'

printf "\nallocstat's totals, each with heaptrack's less it:\n%-8s %23s %23s %23s\n" \
    workload 'peak bytes' allocations 'leaked bytes'
printf '%s\n' "${totals[@]}" | awk '{
    printf "%-8s", $1
    for (i = 2; i <= 4; i++) printf " %13d %+9d", $i, $(i + 3) - $i
    print "" }'
