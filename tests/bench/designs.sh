#!/bin/bash
# allocstat on the perl workload with each design: against pool, and at ten times the size.
# shellcheck source=tests/bench/common.bash
source "$(dirname "$0")/common.bash"

designs=(pool implicit explicit explicit:coalesce=both seglist object)
small=$(SCALE=10 trace_of perl)
large=$(SCALE=100 trace_of perl)
declare -A times

for ((round = 0; round < ROUNDS; round++)); do
    for design in "${designs[@]}"; do
        times[small $design]+=" $(seconds allocstat --json -a "$design" "$small")"
        times[large $design]+=" $(seconds allocstat --json -a "$design" "$large")"
    done
done

printf '%-24s %10s %8s %11s %8s\n' design 'SCALE=10' '/ pool' 'SCALE=100' growth
pool=$(median "${times[small pool]}")
for design in "${designs[@]}"; do
    at_10=$(median "${times[small $design]}")
    at_100=$(median "${times[large $design]}")
    printf '%-24s %8.2f s %8.2f %9.2f s %8.1f\n' "$design" "$at_10" "$(calc "$at_10 / $pool")" \
        "$at_100" "$(calc "$at_100 / $at_10")"
done
