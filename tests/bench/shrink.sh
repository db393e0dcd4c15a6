#!/bin/bash
# How far and how fast --shrink reduces each planted bug. The time includes the first, full pass.
# shellcheck source=tests/bench/common.bash
source "$(dirname "$0")/common.bash"
# shellcheck source=tests/programs/buggy/cases.bash
source "$BENCH/../programs/buggy/cases.bash"

MOST_OPS=10
row() { printf '%-10s %10s %10s %10s %6s %8s\n' "$@"; }

row bug 'ops before' 'fails at' 'ops after' runs seconds
missed=0
for bug in overlap misalign copy coalesce hang exit; do
    trace_for "$bug" >planted.rep
    allocreplay --json --timeout 1 -a "$BUILD/tests/programs/buggy/$bug.so" \
        --shrink small.rep planted.rep >shrink.json 2>/dev/null || (($? == 1))
    read -r before first after runs time < <(
        jq -r '[.ops.total, .error.op, (.shrink | .ops, .runs, .seconds)] | @tsv' shrink.json
    )
    row "$bug" "$before" "$first" "$after" "$runs" "$(printf %.1f "$time")"
    ((after <= MOST_OPS)) || missed=1
done
if ((missed)); then
    echo "shrink: a result has more than $MOST_OPS ops" >&2
    exit 1
fi
