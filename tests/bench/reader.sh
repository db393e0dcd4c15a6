#!/bin/bash
# The trace reader against an fscanf loop, on the first 2 million ops of recorded traces.
# shellcheck source=tests/bench/common.bash
source "$(dirname "$0")/common.bash"

printf '%-8s %10s %14s %14s %8s\n' trace ops 'fscanf ns/op' 'reader ns/op' ratio
for name in perl python jq; do
    head -n 2000004 "$(trace_of "$name")" >head.rep
    printf '%-8s ' "$name"
    "$BUILD/tests/bench/reader" head.rep
done
