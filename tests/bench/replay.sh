#!/bin/bash
# What allocreplay costs with default flags, against the released commit: comparing five mallocs on a
# recording of 7 million ops, and ten times the live blocks. BLOCKS is the smaller number of those.
ROUNDS=${ROUNDS:-3}
# shellcheck source=tests/bench/common.bash
source "$(dirname "$0")/common.bash"

BLOCKS=${BLOCKS:-100000}
FIVE=(-a system -a jemalloc -a mimalloc -a tcmalloc -a hybrid)
OLD=$(released allocreplay)
declare -A WALL CPU OWN

# measure KEY COMMAND...: adds its wall time and CPU time to those of KEY.
measure() {
    local TIMEFORMAT='%R %U %S' wall user system
    { time "${@:2}" >report.txt 2>&3; } 3>&2 2>took
    read -r wall user system <took
    WALL[$1]+=" $wall"
    CPU[$1]+=" $(calc "$user + $system")"
}

# The same, and the time that one pass spends in the allocator's own calls.
measure_live() {
    measure "$@" --json
    OWN[$1]+=" $(jq '.ns_per_op * .ops.total' report.txt)"
}

# ratio TIMES KEY OTHER: of the medians in the array named TIMES.
ratio() {
    local -n times=$1
    calc "$(median "${times[$2]}") / $(median "${times[$3]}")"
}

by_hand() {
    local malloc
    for malloc in "${MALLOCS[@]}"; do workload python env "LD_PRELOAD=${LIBRARIES[$malloc]}"; done
}

# live_trace COUNT: makes that many blocks, and then frees them in a scattered order.
live_trace() {
    awk -v count="$1" 'BEGIN {
        srand(1)
        for (i = 0; i < count; i++) { print "a", i, 16 + int(rand() * 240); order[i] = i }
        for (i = count; i > 0; i--) { at = int(rand() * i); print "f", order[at]; order[at] = order[i - 1] }
    }' >"live-$1.rep"
}

export SCALE=${SCALE:-25}
trace=$(trace_of python)
ops=$(allocstat --json "$trace" | jq .ops.total)
for ((round = 0; round < ROUNDS; round++)); do
    measure released "$OLD" "${FIVE[@]}" "$trace"
    measure now allocreplay "${FIVE[@]}" "$trace"
    measure 'by hand' by_hand
done
measure --full-check allocreplay --full-check "${FIVE[@]}" "$trace"
measure --tune allocreplay --tune "$trace"
printf 'Five mallocs on python, %d ops\n' "$ops"
printf '%-14s %8s %8s %10s %14s %13s\n' '' 'wall s' 'CPU s' 'CPU ns/op' wall/released CPU/released
for key in released now 'by hand' --full-check --tune; do
    cpu=$(median "${CPU[$key]}")
    printf '%-14s %8.2f %8.2f %10.0f %14.3f %13.3f\n' "$key" "$(median "${WALL[$key]}")" "$cpu" \
        "$(calc "$cpu * 1e9 / $ops")" "$(ratio WALL "$key" released)" "$(ratio CPU "$key" released)"
done

live_trace "$BLOCKS"
live_trace $((10 * BLOCKS))
printf '\nFrom %d live blocks to ten times as many\n' "$BLOCKS"
printf '%-18s %8s %8s %11s %10s %16s\n' '' 'few, s' 'many, s' 'wall ratio' 'CPU ratio' "malloc's ratio"
for allocator in seglist system; do
    for ((round = 0; round < ROUNDS; round++)); do
        for count in "$BLOCKS" $((10 * BLOCKS)); do
            measure_live "$allocator released $count" "$OLD" -a "$allocator" "live-$count.rep"
            measure_live "$allocator now $count" allocreplay -a "$allocator" "live-$count.rep"
        done
    done
    for key in "$allocator released" "$allocator now"; do
        few="$key $BLOCKS" many="$key $((10 * BLOCKS))"
        printf '%-18s %8.2f %8.2f %11.1f %10.1f %16.1f\n' "$key" "$(median "${WALL[$few]}")" \
            "$(median "${WALL[$many]}")" "$(ratio WALL "$many" "$few")" "$(ratio CPU "$many" "$few")" \
            "$(ratio OWN "$many" "$few")"
    done
done
echo "The malloc's ratio is that of the time in its own calls, whose cache misses a replay must keep."
rm -f live-*.rep report.txt took
